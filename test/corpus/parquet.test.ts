import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { run } from "../../core/index.ts";
import { CORPUS, corpusFiles, corpusFilesLike, rinexValues } from "../support/corpus.ts";
import { temporaryFolders } from "../support/folder.ts";
import { duckDb } from "../support/parquet.ts";

const folder = temporaryFolders();
const sound = (kind) =>
  corpusFiles.filter((file) => file.kind === kind && file.strict !== "-" && Number(file.values) > 0);

async function tableOf(input) {
  const output = join(folder(), "table.parquet");
  await run({ input, output });
  return output;
}

describe.skipIf(!CORPUS)("DuckDB on the Parquet of real files", async () => {
  const duck = await duckDb();

  it("lists the values as the independent reader does", async () => {
    const [{ path }] = corpusFilesLike(/NIST00USA_R_20230010100/);
    expect(await duck.valuesOf(await tableOf(path))).toEqual((await rinexValues("--list", path)).trim().split("\n"));
  });

  // `strict` is the digest of the values that the independent reader lists.
  it.each(sound("obs"))("has the observations of $name", async ({ path, strict }) => {
    const table = await tableOf(path);
    expect(await duck.digestOf(table)).toBe(strict);
    rmSync(table);
  });

  it.each(sound("met"))("has the meteo values of $name", async ({ path }) => {
    const lines =
      await duck.query(`SELECT printf('%s.0000000 MET %s %.1f', strftime(time, '%Y-%m-%dT%H:%M:%S'), name, value + 0.0)
      AS line FROM (UNPIVOT (FROM '${await tableOf(path)}') ON COLUMNS(* EXCLUDE time)) ORDER BY line`);
    expect(lines.map(({ line }) => line)).toEqual((await rinexValues("--list", path)).trim().split("\n"));
  });

  it.each(sound("nav"))("has the navigation values of $name", async ({ path }) => {
    const record = (time, satellite, numbers) => ({
      key: `${time.slice(0, 19).replace("T", " ")} ${satellite}`,
      numbers: numbers.filter(Boolean).sort((a, b) => a - b),
    });
    const ours = (await duck.rowsOf(await tableOf(path))).map((row) => {
      // The independent reader omits the fifth line of a GLONASS record, and gives its frame time in seconds of the
      // day.
      const { status, dTau, URAI, healthFlags, ...fourLines } = row;
      const isFdma = row.type === "EPH" && row.message === "FDMA";
      const fields = isFdma ? { ...fourLines, ttm: ((row.ttm % 86_400) + 86_400) % 86_400 } : row;
      return record(
        row.time,
        row.satellite,
        Object.values(fields).filter((value) => typeof value === "number"),
      );
    });
    const theirs = (await rinexValues("--list", path))
      .trim()
      .split("\n")
      .map((line) => {
        const [time, satellite, , ...words] = line.split(" ");
        return record(time, satellite, words.map(Number));
      });
    // The independent reader prints only twelve of the thirteen digits.
    const agree = (a, b) => a.length === b.length && a.every((value, at) => Math.abs(value / b[at] - 1) < 1e-11);
    function missing(wanted, found) {
      const byKey = Map.groupBy(found, ({ key }) => key);
      return wanted.filter(({ key, numbers }) => !byKey.get(key)?.some((other) => agree(numbers, other.numbers)));
    }
    expect([missing(theirs, ours), missing(ours, theirs)].map((list) => list.slice(0, 1))).toEqual([[], []]);
  });
});
