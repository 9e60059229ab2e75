import { cpSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { KernelError, KernelMemory } from "../../../core/rinex/kernels/memory.ts";
import { formatScaled } from "../../../core/rinex/number.ts";
import { uniform } from "../../../fixtures/random.ts";
import { bothWays } from "../../support/both-ways.ts";
import { execute } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { bodyOf, epoch, file, observations, through } from "../../support/samples.ts";

vi.mock("../../../core/rinex/kernels/calls.ts", async (original) =>
  (await import("../../support/both-ways.ts")).swappable(await original()),
);

const folder = temporaryFolders();
const clock = (index) =>
  [index / 3600, (index / 60) % 60, index % 60].map((part) => `${Math.floor(part)}`.padStart(2, "0")).join(" ");
/** Returns a file with one epoch for each cell. Each cell follows a valid value on its line. */
const fileOfCells = (cells) =>
  file(cells.map((cell, index) => epoch(clock(index), [`G01         1.000  ${cell}`.trimEnd()])));

describe("the kernels", () => {
  it("preserve numbers of every length and sign through plain and compact RINEX", async () => {
    const edges = Array.from({ length: 13 }, (_, power) => [10 ** power, 10 ** (power + 1) - 1]).flat();
    const drawn = Array.from({ length: 1000 }, (_, index) => Math.floor(10 ** (13 * uniform(1, index, 0))));
    const values = [...edges, ...drawn].flatMap((size) => (size < 1e12 ? [size, -size] : [size]));
    const text = fileOfCells(values.map((value) => formatScaled(value, 3).padStart(14)));
    for (const version of [2, 3]) {
      const compact = await bothWays(() => through(text, { version, compression: "crx" }));
      expect(bodyOf((await bothWays(() => through(compact.text, { version: 3 }))).text)).toBe(bodyOf(text));
    }
  });

  it("treat every character in every column of a cell as the plain reader does", async () => {
    const characters = [..."\0\t !&+,-./09:E\x80\xb0\xff"];
    for (const cell of ["  -1234567.890 5", "         -.1251 ", "1234567890.12345", "                "]) {
      const changed = [...cell].flatMap((_, at) =>
        characters.map((other) => cell.slice(0, at) + other + cell.slice(at + 1)),
      );
      const { codes } = await bothWays(() => through(fileOfCells([cell, ...changed])));
      expect(codes).toContain("satellite-corrupt");
    }
  });

  it("expand arcs of every order, and describe each kind of error in an arc", async () => {
    const { text } = await through(fileOfCells(Array(9).fill("         2.000")), { compression: "crx" });
    const withFirst = (field) => bothWays(() => through(text.replaceAll(/^0 0$/gm, "7 0").replace("3&1000 ", field)));
    const bodies = new Set();
    for (const order of [0, 1, 2, 3, 4, 5]) bodies.add(bodyOf((await withFirst(`${order}&1000 `)).text));
    expect(bodies.size).toBe(6);
    for (const [field, message] of [
      ["6&1000 ", "an order above 5"],
      ["1000 ", "no open arc"],
      ["3&- ", "not a number"],
      ["3&123456789x ", "not a number"],
      [`3&${"9".repeat(40)} `, "too wide"],
      ["3&1 3&1 3&1 3&1 3&1 3&1 3&1 ", "more flags than values"],
    ])
      await expect(withFirst(field)).rejects.toThrow(message);
  });

  it("handle two files that are read and written at the same time", async () => {
    const texts = [observations({ systems: "GR", seconds: 3600 }), observations({ systems: "E", seconds: 3600 })];
    const compact = await Promise.all(texts.map((text) => through(text, { compression: "crx" })));
    const { text } = await bothWays(() => through(compact.map((each) => each.text)));
    expect(bodyOf(text)).toBe(bodyOf((await through(texts)).text));
  });

  it("make room for an epoch far wider than any real one", async () => {
    const types = [..."CLDS"].flatMap((kind) =>
      [..."125678"].flatMap((band) => [..."ABCDILMPQS"].map((end) => kind + band + end)),
    );
    const names = [..."CEGJR"].flatMap((system) =>
      Array.from({ length: 20 }, (_, index) => system + `${index + 1}`.padStart(2, "0")),
    );
    const rows = names.map((name) => name + "-999999999.99917".repeat(types.length));
    const text = file(epoch("00 00 00", rows), {
      types: Object.fromEntries([..."CEGJR"].map((system) => [system, types.join(" ")])),
    });
    const compact = await through(text, { compression: "crx" });
    expect(bodyOf((await through(compact.text)).text) === bodyOf(text)).toBe(true);
  });
});

describe("a kernel that fails", () => {
  const overrun = (memory) => (kernels) =>
    kernels.readWrappedRows(1, 0, 1, memory.values.length + 1, memory.values.length + 1);
  const outOfBounds = () => (kernels) => kernels.printWrappedRows(1, 2 ** 28, 2 ** 28);
  const tooWide = (memory) => (kernels) => memory.values.fill(1e13) && kernels.printWrappedRows(1, 1, 1);

  it.each([
    ["wrote outside its areas", overrun],
    ["out of bounds", outOfBounds],
    ["unreachable", tooWide],
  ])("throws an error, and the next call gets a new memory: %s", async (cause, failingCall) => {
    const memory = KernelMemory.for(1);
    memory.text[0] = 10;
    expect(() => memory.run(failingCall(memory))).toThrow(
      expect.objectContaining({ constructor: KernelError, message: expect.stringContaining(cause) }),
    );
    expect(KernelMemory.for(1)).not.toBe(memory);
    expect((await through(fileOfCells(["         2.000"]))).text).toContain("G01         1.000           2.000\n");
  });
});

it("asks for a build when the kernels are stale or missing", async () => {
  const root = folder();
  for (const path of ["kernels", "core/rinex/kernels", "package.json"])
    cpSync(path, join(root, path), { recursive: true });
  const script = "(await import('./core/rinex/kernels/module.ts')).instantiate(1, {})";
  const complaint = async () =>
    (await execute(process.execPath, ["--input-type=module", "-e", script], { cwd: root })).stderr;
  utimesSync(join(root, "core/rinex/kernels/built.json"), 0, 0);
  expect(await complaint()).toContain("Error: the kernels are older than their source; run `npm run build`");
  rmSync(join(root, "core/rinex/kernels/built.json"));
  expect(await complaint()).toContain("Error: the kernels have not been built; run `npm run build`");
});
