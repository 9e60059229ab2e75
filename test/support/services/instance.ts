// One instance of a function: a process with a temporary folder of its own, which handles one event at a time.
import { fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

function failure(errorType, errorMessage) {
  return { failed: true, payload: JSON.stringify({ errorType, errorMessage }) };
}

/** Starts an instance with no other environment than Lambda's and `variables`. `logError` gets its standard error. */
export function startInstance(harness, definition, { codeFolder, variables, logError }) {
  const env = {
    ...variables,
    _HANDLER: definition.handler,
    AWS_LAMBDA_FUNCTION_NAME: definition.name,
    AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(definition.memorySize),
    LAMBDA_TASK_ROOT: codeFolder,
    TMPDIR: mkdtempSync(join(harness.folder, "tmp-")),
    TZ: "UTC",
  };
  const options = { env, cwd: codeFolder, execArgv: [], stdio: ["ignore", "ignore", "pipe", "ipc"] };
  const child = fork(join(import.meta.dirname, "runtime.js"), options);
  createInterface({ input: child.stderr }).on("line", logError);
  const exited = once(child, "exit");
  harness.onClose(() => {
    child.kill("SIGKILL");
    return exited;
  });

  return {
    isAlive: () => child.connected && !child.killed,
    /** Returns `{ failed, payload }`. Both payloads are JSON text. */
    async invoke(payload) {
      const milliseconds = 1000 * definition.timeout;
      const context = { functionName: definition.name, invokedFunctionArn: definition.arn, awsRequestId: randomUUID() };
      const timer = setTimeout(() => child.kill("SIGKILL"), milliseconds);
      const answered = once(child, "message").then(([result]) => result);
      const died = exited.then(([status, signal]) =>
        child.killed
          ? failure("Sandbox.Timedout", `The function was stopped after ${definition.timeout} s`)
          : failure("Runtime.ExitError", `The function's process ended with ${signal ?? status}`),
      );
      child.send({ payload, deadline: Date.now() + milliseconds, context });
      try {
        return await Promise.race([answered, died]);
      } finally {
        clearTimeout(timer);
      }
    },
  };
}
