// Stands in for Lambda's Node runtime: one process that loads a bundle, and handles the events that its parent sends.
import { join } from "node:path";
import { pathToFileURL } from "node:url";

process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));

const [moduleName, exportName] = process.env._HANDLER.split(".");
const bundle = pathToFileURL(join(process.env.LAMBDA_TASK_ROOT, `${moduleName}.mjs`));

process.on("message", async ({ payload, deadline, context }) => {
  try {
    const handler = (await import(bundle))[exportName];
    const getRemainingTimeInMillis = () => deadline - Date.now();
    const result = await handler(JSON.parse(payload), { ...context, getRemainingTimeInMillis });
    process.send({ failed: false, payload: JSON.stringify(result ?? null) });
  } catch (error) {
    const description = { errorType: error.name, errorMessage: error.message, trace: error.stack?.split("\n") };
    process.send({ failed: true, payload: JSON.stringify(description) });
  }
});
