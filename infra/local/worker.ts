import { constants, setPriority } from "node:os";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { createHeavyInvoker } from "./heavy-functions.ts";
import type { HostCaller } from "./host.ts";
import { connectThreads } from "./thread-calls.ts";

// On Linux a priority belongs to one thread. Elsewhere this would slow the whole archive down. At the lowest priority,
// a cut would get hardly any time during a backfill.
if (workerData.isLowPriority && process.platform === "linux") setPriority(constants.priority.PRIORITY_BELOW_NORMAL);

const invoke = createHeavyInvoker((...args) => call(...args));
const { call } = connectThreads<HostCaller>(parentPort as MessagePort, invoke);
