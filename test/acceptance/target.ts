// The stack that the suite runs on: a deployed stage under `npm run acceptance`, and otherwise the harness.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inject } from "vitest";
import { canStartStack, startStack } from "../support/services/start.ts";

const deployedStage = inject("deployedStage");

export const hasTarget = deployedStage !== undefined || canStartStack();

/**
 * Returns the fields of a `startStack` result that apply to a deployed stage. Credentials come from the environment.
 */
function useDeployedStage({ outputs, token }) {
  // Any run of SST overwrites its own file, perhaps with the outputs of another stage.
  const folder = mkdtempSync(join(tmpdir(), "rinex-acceptance-"));
  const outputsFile = join(folder, "outputs.json");
  writeFileSync(outputsFile, JSON.stringify(outputs));
  return {
    outputs,
    outputsFile,
    token,
    env: {},
    clientConfig: { region: outputs.region, endpoint: process.env.AWS_ENDPOINT_URL, useQueueUrlAsEndpoint: false },
    signal: new AbortController().signal,
    functionErrors: () => [],
    close: async () => rmSync(folder, { recursive: true }),
  };
}

export function openTarget() {
  return deployedStage ? useDeployedStage(deployedStage) : startStack();
}
