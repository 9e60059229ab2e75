// The entry point of a worker thread. It runs the heavy functions, and forwards their host calls to the main thread.

import { constants, setPriority } from "node:os";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { createHeavyInvoker } from "./heavy-functions.ts";
import type { HostCaller } from "./host.ts";
import { connectThreads } from "./thread-calls.ts";

// Only on Linux does a priority apply to a single thread; elsewhere it would slow down the whole archive. The lowest
// priority is not used, because a cut would then get hardly any processor time during a backfill.
if (workerData.isLowPriority && process.platform === "linux") setPriority(constants.priority.PRIORITY_BELOW_NORMAL);

const invoke = createHeavyInvoker((...args) => call(...args));
const { call } = connectThreads<HostCaller>(parentPort as MessagePort, invoke);
