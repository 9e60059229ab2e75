// Runs each function from the zip that SST would upload, with the stack's environment and its own credentials.
import { createWriteStream, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { openPromise } from "yauzl";
import { environmentFor } from "./callers.ts";
import { startInstance } from "./instance.ts";

/**
 * This is enough for instances to race with each other. Further events wait, whereas Lambda would start more instances.
 */
const MAX_INSTANCES = 4;
const MAX_RESPONSE_BYTES = 6 * 2 ** 20;

async function unzip(zipFile, folder) {
  const zip = await openPromise(zipFile);
  for await (const entry of zip.eachEntry()) {
    if (entry.fileName.endsWith("/")) continue;
    const path = join(folder, entry.fileName);
    mkdirSync(dirname(path), { recursive: true });
    await pipeline(await zip.openReadStreamPromise(entry), createWriteStream(path));
  }
}

function withinResponseLimit(result) {
  if (Buffer.byteLength(result.payload) <= MAX_RESPONSE_BYTES) return result;
  const error = { errorType: "Function.ResponseSizeTooLarge", errorMessage: "The response is larger than 6 MB" };
  return { failed: true, payload: JSON.stringify(error) };
}

/** Returns a function that hands an event to an idle instance. Instances start when they are first needed. */
function createPool(harness, start) {
  let idle = [];
  let busy = 0;
  const waiting = [];
  return async (payload) => {
    while (busy >= MAX_INSTANCES) await new Promise((wake) => waiting.push(wake));
    harness.closing.throwIfAborted();
    idle = idle.filter((instance) => instance.isAlive());
    const instance = idle.pop() ?? start();
    busy++;
    try {
      return await instance.invoke(payload);
    } finally {
      busy--;
      idle.push(instance);
      waiting.shift()?.();
    }
  };
}

/** Returns the functions, each with its `caller`, its `invoke`, and the `errors` that it has logged or thrown. */
export async function deployFunctions(harness, stack, callers, endpoint) {
  const functions = [];
  for (const definition of stack.functions) {
    const codeFolder = join(harness.folder, "code", definition.component);
    await unzip(definition.zipFile, codeFolder);
    const caller = callers.find(({ arn }) => arn === definition.arn);
    const variables = { ...definition.environment.variables, ...environmentFor(caller, stack.region, endpoint) };
    const errors = [];
    // The logger writes its warnings, such as that of a held file, to standard error too.
    const logError = (line) => line.startsWith('{"level":"WARN"') || errors.push(line);
    const runInPool = createPool(harness, () =>
      startInstance(harness, definition, { codeFolder, variables, logError }),
    );

    async function invoke(payload) {
      const result = withinResponseLimit(await runInPool(payload));
      if (result.failed) errors.push(result.payload);
      return result;
    }
    functions.push({ name: definition.name, arn: definition.arn, caller, errors, invoke });
  }
  return functions;
}

/** Lambda takes a function's name, or its ARN with or without the parts before the account. */
export function findFunction(functions, nameOrArn) {
  const wanted = nameOrArn.replace(/^.*:function:/, "").replace(/:\$LATEST$/, "");
  return functions.find(({ name }) => name === wanted);
}
