import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { globSync } from "tinyglobby";
import { ignoreFindings } from "../../core/rinex/findings.ts";
import { bytesSource } from "../../core/rinex/input/source.ts";
import { fieldValue, withField } from "../../core/rinex/navigation/record.ts";
import { formatNavigationRecord } from "../../core/rinex/navigation/write.ts";
import { Reader } from "../../core/rinex/reader/reader.ts";
import { DAY, timeAt, WEEK } from "../../core/rinex/time.ts";
import { CORPUS } from "./corpus.ts";
import { bodyOf, bytes } from "./samples.ts";

/** Reads a gzipped file from the corpus, or from the reference data for orbits next to it. Returns `[name, text]`. */
export function reference(name) {
  const [path] = globSync(`{corpus,orbits}/*/${name}.gz`, { cwd: join(CORPUS, ".."), absolute: true });
  if (!path) throw new Error(`there is no reference file ${name}`);
  return [name, gunzipSync(readFileSync(path)).toString("latin1")];
}

export async function recordsOf(text) {
  return (await Reader.open(bytesSource("navigation", bytes(text)), ignoreFindings)).navigation();
}

/**
 * Returns a navigation file in which each ephemeris is replaced by the record, or list of records, that `change`
 * returns.
 */
export async function rewritten(text, change) {
  const records = (await recordsOf(text)).flatMap((record) => (record.type === "EPH" ? change(record) : record));
  const body = records.map((record) => formatNavigationRecord(record, Number(text.slice(0, 9))));
  return text.slice(0, text.length - bodyOf(text).length) + body.join("");
}

/** Returns a copy of a record with some fields replaced. The keys of `values` are the indices of the fields. */
export function withValues(record, values) {
  return Object.entries(values).reduce((each, [field, value]) => withField(each, Number(field), value), record);
}

/** Shifts all times of an ephemeris by the same amount, so that the record stays consistent. */
export function shifted(record, seconds) {
  const moved = { ...record, time: timeAt(record.time.seconds + seconds) };
  if ("RS".includes(record.satellite[0])) {
    const period = record.version < 3 && record.satellite[0] === "R" ? DAY : WEEK;
    return withValues(moved, { 2: (((fieldValue(record, 2) + seconds) % period) + period) % period });
  }
  const weeks = Math.floor((fieldValue(record, 11) + seconds) / WEEK);
  return withValues(moved, {
    11: fieldValue(record, 11) + seconds - weeks * WEEK,
    21: fieldValue(record, 21) + weeks,
    27: fieldValue(record, 27) + seconds - weeks * WEEK,
  });
}

/**
 * Prepares a single-point run of RTKLIB's rnx2rtkp on all systems except SBAS and NavIC. Returns the program's
 * arguments, and a function that reads the mean position after the run.
 */
export function singlePoint(folder, observations, navigation) {
  const settings = {
    "pos1-posmode": "single",
    "pos1-frequency": "l1+2",
    "pos1-elmask": 10,
    "pos1-ionoopt": "brdc",
    "pos1-tropopt": "saas",
    "pos1-sateph": "brdc",
    "pos1-navsys": 61,
    "out-solformat": "xyz",
  };
  const configuration = join(folder, "single.conf");
  const output = join(folder, "single.pos");
  writeFileSync(
    configuration,
    Object.entries(settings)
      .map((setting) => `${setting.join("=")}\n`)
      .join(""),
  );
  function result() {
    const rows = readFileSync(output, "latin1")
      .match(/^\d.*/gm)
      .map((row) => row.split(/ +/).slice(2, 5).map(Number));
    const position = [0, 1, 2].map((axis) => rows.reduce((sum, row) => sum + row[axis], 0) / rows.length);
    return { position, epochs: rows.length };
  }
  return { args: ["-k", configuration, "-o", output, observations, navigation], result };
}
