// Runs the commands of docs/getting-started.md in order, as a reader would. The `text` block that follows an `sh` block
// is what the reader is told to expect. Each of its lines must be in the output, where "…" stands for any text.
import { readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { eventually, execute, isInstalled, RNX, RNX_ARCHIVE, start } from "./support/commands.ts";
import { ON_DISK, temporaryFolders } from "./support/folder.ts";

const folder = temporaryFolders(ON_DISK);
const DEFAULT_ADDRESS = "http://127.0.0.1:8642";
/** The tutorial shows these in the output of one command, and the reader copies their values into later commands. */
const PLACEHOLDER = /[A-Z]+_RECEIPT/g;

function readSteps() {
  const page = readFileSync("docs/getting-started.md", "utf8");
  const blocks = [...page.matchAll(/^```(\w+)\n(.*?)^```/gms)];
  return blocks.flatMap(([, language, commands], index) => {
    const [, nextLanguage, output] = blocks[index + 1] ?? [];
    return language === "sh" ? { commands: commands.trim(), output: nextLanguage === "text" ? output : "" } : [];
  });
}

/** Returns a pattern that finds the lines of `output` in their order, and captures the value of each placeholder. */
function patternOf(output) {
  const lines = output.split("\n").filter((line) => line.trim() !== "" && line !== "…");
  const patterns = lines.map((line) =>
    line
      .replace(/[.*+?^${}()|[\]\\]/g, "\\$&")
      .replaceAll("…", ".*")
      .replace(PLACEHOLDER, "(?<$&>\\S+)"),
  );
  return new RegExp(patterns.join("[^]*?"));
}

/** Returns a `PATH` on which the two commands are those of the build. */
function pathWithCommands() {
  const bin = folder();
  for (const [name, program] of Object.entries({ rnx: RNX, "rnx-archive": RNX_ARCHIVE })) {
    writeFileSync(join(bin, name), `#!/bin/sh\nexec "${process.execPath}" "${program}" "$@"\n`, { mode: 0o755 });
  }
  return bin + delimiter + process.env.PATH;
}

it.skipIf(!isInstalled("curl"))("the tutorial's commands print what it says", async () => {
  const terminal = { cwd: folder(), env: { PATH: pathWithCommands() } };
  const steps = readSteps();
  expect(steps.length).toBeGreaterThan(10);
  let address = DEFAULT_ADDRESS;
  const receipts = {};

  for (const { commands, output } of steps) {
    if (commands.startsWith("rnx-archive serve")) {
      const server = start("sh", ["-c", `exec ${commands} --port 0`], terminal);
      onTestFinished(() => server.child.kill() && server.ended);
      [address] = await eventually(() => /http:\S+(?=\n)/.exec(server.said.stdout));
      expect(server.said.stdout).toMatch(patternOf(output.replace(DEFAULT_ADDRESS, address)));
      continue;
    }

    const typed = commands.replace(DEFAULT_ADDRESS, address).replace(PLACEHOLDER, (name) => receipts[name]);
    const run = () => execute("sh", ["-ec", typed], terminal);
    const pattern = patternOf(output);
    // The tutorial tells the reader to repeat the search until the day is spliced.
    if (commands.startsWith("rnx-archive query")) await eventually(async () => pattern.test((await run()).stdout));

    const { status, stdout, stderr } = await run();
    const sendsBadFile = commands.includes(" put ") && /^(held|refused) /.test(output);
    expect(status, `${typed}\n${stderr}`).toBe(sendsBadFile ? 1 : 0);
    expect(stdout, typed).toMatch(pattern);
    Object.assign(receipts, pattern.exec(stdout).groups);
  }
});
