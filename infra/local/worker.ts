import { constants, setPriority } from "node:os";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { pair } from "./calls.ts";
import { heavyFunctions } from "./heavy.ts";
import type { Ask } from "./host.ts";

// On Linux a priority belongs to one thread. Elsewhere this would slow the whole archive down. At the lowest priority,
// a cut would get hardly any time during a backfill.
if (workerData.isLowPriority && process.platform === "linux") setPriority(constants.priority.PRIORITY_BELOW_NORMAL);

const invoke = heavyFunctions((...args) => call(...args));
const { call } = pair<Ask>(parentPort as MessagePort, invoke);
