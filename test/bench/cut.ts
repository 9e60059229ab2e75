import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { PREFIX } from "../../core/archive/bucket/keys.ts";
import { run } from "../../core/index.ts";
import { digestOf } from "../support/values.ts";
import { total, withLocalArchive } from "./local-archive.ts";
import { medians, ms, report } from "./measure.ts";

const TARGET_MILLISECONDS = 500;
/** The start and the end of each cut. The label names the file that the archive has to read. */
const CUTS = {
  "An hour's cut, from its own file": ["10:00", "11:00"],
  "An hour's cut, from the day's file": ["10:30", "11:30"],
};

/** Measures the time from the request until the last byte of the uncompressed file has arrived. */
export function cut(out, day) {
  return withLocalArchive({ folder: out("data") }, async ({ local, archive: { drop, store }, requests }) => {
    for (const path of await day.hours(out("hours"))) await drop.write(basename(path), readFileSync(path));
    await local.waitUntilIdle();
    for (const [name, [from, to]] of Object.entries(CUTS)) {
      const url = `${local.url}/api/cut?station=ESBC&from=2020-06-25T${from}&to=2020-06-25T${to}`;
      const ask = async () => Buffer.from(await (await fetch(url)).arrayBuffer());
      const anew = async () => {
        for (const { key } of await store.listAll(PREFIX.cache)) await store.remove(key);
        const start = performance.now();
        await ask();
        return { milliseconds: performance.now() - start };
      };
      const before = total(requests);
      const made = await ask();
      const count = total(requests) - before;
      const { outputs } = await run({
        input: day.packed,
        begin: `2020-06-25T${from}`,
        duration: 3600,
        version: "keep",
      });
      assert.equal(digestOf(made.toString("latin1")), digestOf(outputs[0].data.toString("latin1")), name);
      const times = await medians({ anew, cached: ask });
      report(
        name,
        `${ms(times.anew)}, ${count} requests; from the cache ${ms(times.cached)}`,
        ms(TARGET_MILLISECONDS),
        times.anew < TARGET_MILLISECONDS,
      );
    }
  });
}
