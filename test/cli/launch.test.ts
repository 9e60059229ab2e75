import { cpSync, readdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, it } from "vitest";
import { execute, filled } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { bodyOf, observations, through } from "../support/samples.ts";

const folder = temporaryFolders();

it("caches rnx's bytecode after the first run on data, gives the same output from it, and replaces a bad cache", async () => {
  const cwd = filled(folder(), { a: observations() });
  for (const name of ["rnx.cjs", "rnx"])
    cpSync(join("dist", name), join(cwd, name), { recursive: true, filter: (path) => !path.includes(".cache") });
  symlinkSync(resolve("node_modules"), join(cwd, "node_modules"));
  const rnx = async (args) => (await execute(process.execPath, ["rnx.cjs", ...args.split(" ")], { cwd })).stdout;
  const caches = () => readdirSync(join(cwd, "rnx")).filter((name) => name.includes(".cache"));
  const expected = bodyOf((await through(observations())).text);

  await rnx("-h");
  expect(caches()).toEqual([]);
  expect(bodyOf(await rnx("-finp a"))).toBe(expected);
  const cache = join(cwd, "rnx", caches()[0]);
  const { ino } = statSync(cache);
  expect(bodyOf(await rnx("-finp a"))).toBe(expected);
  expect(await rnx("-finp a -compress parquet")).toMatch(/^PAR1/);
  expect(statSync(cache).ino).toBe(ino);

  writeFileSync(cache, "spoilt");
  expect(bodyOf(await rnx("-finp a"))).toBe(expected);
  expect([caches().length, statSync(cache).size > 1000]).toEqual([1, true]);
});
