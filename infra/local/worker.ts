import { type MessagePort, parentPort } from "node:worker_threads";
import { pair } from "./calls.ts";
import { heavyFunctions } from "./heavy.ts";
import type { Ask } from "./host.ts";

const invoke = heavyFunctions((...args) => call(...args));
const { call } = pair<Ask>(parentPort as MessagePort, invoke);
