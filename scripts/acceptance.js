// Runs the acceptance suite on a deployed scratch stage, with the AWS credentials from the environment.
// Usage: RNX_ARCHIVE_TOKEN=TOKEN npm run acceptance -- OUTPUTS

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { startVitest } from "vitest/node";
import * as z from "zod";
import { deploymentSchema, stageOf } from "../infra/deployment.ts";
import { ACCEPTANCE_LIMITS } from "../test/acceptance/limits.ts";

const outputsSchema = deploymentSchema.extend({ changesTopic: z.string(), alarmTopic: z.string() }).loose();

function exitWithError(message) {
  console.error(`acceptance: ${message}`);
  process.exit(2);
}

function readOutputs(file) {
  try {
    // npm runs a script in the project's folder. INIT_CWD is the folder from which the user called npm.
    return outputsSchema.parse(JSON.parse(readFileSync(resolve(process.env.INIT_CWD ?? ".", file), "utf8")));
  } catch (error) {
    const cause = error instanceof z.ZodError ? z.prettifyError(error) : error.message;
    return exitWithError(`${file} does not contain the outputs of a stack: ${cause}`);
  }
}

const files = process.argv.slice(2);
if (files.length !== 1)
  exitWithError("give the outputs of a scratch stage, as in: npm run acceptance -- .sst/outputs.json");
const outputs = readOutputs(files[0]);
const stage = stageOf(outputs);
if (stage === "production") {
  exitWithError(
    "these are the outputs of the stage production. The suite leaves made-up stations behind, so deploy a scratch stage.",
  );
}
const token = process.env.RNX_ARCHIVE_TOKEN?.trim();
if (!token) exitWithError(`set RNX_ARCHIVE_TOKEN to the API token of the stage ${stage}`);

console.error(`acceptance: stage ${stage}, in ${outputs.region}`);
// Only this script provides `deployedStage`, so no environment variable can make `npm test` contact AWS.
await startVitest("test", [], {
  ...ACCEPTANCE_LIMITS,
  config: false,
  watch: false,
  include: ["test/acceptance/archive.test.ts"],
  reporters: ["verbose"],
  provide: { deployedStage: { outputs, token } },
});
