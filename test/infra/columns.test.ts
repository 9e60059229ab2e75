import { readFileSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";
import { describe, expect, it } from "vitest";
import { storeConfigFile } from "../../core/archive/documents/config.ts";
import { storeSiteLog } from "../../core/archive/documents/site-log-changes.ts";
import { submitJob } from "../../core/archive/jobs/job.ts";
import { recordColumns } from "../../infra/columns.ts";
import { DAILY, dayInParts, testArchive } from "../support/archive.ts";
import { temporaryFolders } from "../support/folder.ts";
import { navigation } from "../support/samples.ts";
import { siteLog } from "../support/site-log.ts";

const folder = temporaryFolders();
const [view, ...examples] = [...readFileSync("docs/searching.md", "utf8").matchAll(/```sql\n(.*?)```/gs)].map(
  ([, sql]) => sql,
);

/** Converts a Hive type, such as `array<struct<a:string>>`, to DuckDB's notation. */
function duckType(hive) {
  const inner = /^(array|struct)<(.*)>$/.exec(hive);
  if (!inner) return hive;
  if (inner[1] === "array") return `${duckType(inner[2])}[]`;
  let depth = 0;
  const fields = inner[2].replace(/[<>,]/g, (mark) => {
    depth += { "<": 1, ">": -1, ",": 0 }[mark];
    return mark === "," && depth === 0 ? "\n" : mark;
  });
  return `STRUCT(${fields.split("\n").map((field) => field.replace(/^(\w+):(.*)/, (_, name, type) => `"${name}" ${duckType(type)}`))})`;
}

describe("SQL on the index", () => {
  it("answers the documented examples, and fits the columns of the Glue table", async () => {
    const data = folder();
    const archive = await testArchive(data);
    await storeSiteLog(archive.store, { name: "log", text: siteLog({ height: "0.5" }) });
    const [first, second] = dayInParts();
    await archive.drop(
      first,
      [second[0], second[1].slice(0, -300)],
      ...dayInParts(86_400, { station: "SIMB00DEU", codeNoise: 1, cutoff: 30 }),
      ...dayInParts(86_400, {}, navigation, "GN"),
    );
    // These two steps give some records their optional fields.
    const rules = 'update_insert:\nSIMB00DEU:\n"OBSERVER / AGENCY" : { 1: "ours" }';
    await storeConfigFile(archive.store, "crux", { name: "rules", text: rules });
    await submitJob(archive.archive, { kind: "reprocess", select: { station: "SIMB" }, refused: false });
    await archive.drop(first);
    await archive.sweep();
    const database = await (
      await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" })
    ).connect();
    const rows = async (sql) => (await database.runAndReadAll(sql)).getRowsJson();
    await rows(view.replace("DIR/", `${data}/`));
    const answers = [];
    for (const sql of examples) answers.push(await rows(sql));
    expect(answers).toEqual([
      [
        ["SIMA00DEU", "1", 0.5],
        ["SIMB00DEU", "1", 1],
      ],
      [["epoch-cut", "1"]],
      [[DAILY, "antenna height", "0.1000", "0.5"]],
      [
        ["SIMB00DEU", expect.closeTo(1, 0)],
        ["SIMA00DEU", expect.closeTo(0.3, 1)],
      ],
      [
        ["SIMB00DEU", expect.closeTo(0.6, 0), expect.toSatisfy((metres) => metres < 10)],
        ["SIMA00DEU", 1, expect.toSatisfy((metres) => metres < 10)],
      ],
    ]);

    const columns = recordColumns();
    const fields = (await rows("DESCRIBE files")).map(([name]) => name.toLowerCase());
    expect([...columns.map(({ name }) => name), "year", "doy"].sort()).toEqual(fields.sort());
    expect(
      await rows(`SELECT ${columns.map(({ name, type }) => `CAST("${name}" AS ${duckType(type)})`)} FROM files`),
    ).toHaveLength(6);
  });
});
