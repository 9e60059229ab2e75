import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { execute, filled } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { stack } from "../support/stack.ts";

const folder = temporaryFolders();

function runOn(outputs, token) {
  const file = join(filled(folder(), { "outputs.json": JSON.stringify(outputs) }), "outputs.json");
  return execute(process.execPath, ["scripts/acceptance.js", file], { env: { RNX_ARCHIVE_TOKEN: token } });
}

/**
 * Returns outputs whose URL is a closed local port, so that the suite reaches nothing if the script fails to refuse.
 */
function outputsOf(stage) {
  const stateMachine = stack.outputs.stateMachine.replace(/production$/, stage);
  return { ...stack.outputs, stateMachine, url: "http://127.0.0.1:9/" };
}

describe.skipIf(!stack)("npm run acceptance", () => {
  it("refuses the stage production", async () => {
    const result = await runOn(outputsOf("production"), "sample-token-of-some-length");
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining("the stage production") });
  });

  it("asks for the token", async () => {
    const result = await runOn(outputsOf("scratch"), "");
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining("set RNX_ARCHIVE_TOKEN") });
  });

  it("refuses a file that does not contain a stack's outputs", async () => {
    const result = await runOn({ region: "eu-central-1" }, "sample-token-of-some-length");
    expect(result).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("does not contain the outputs of a stack"),
    });
  });
});
