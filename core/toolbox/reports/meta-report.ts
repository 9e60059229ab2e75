import { closeSync, openSync, readSync, statSync } from "node:fs";
import { ignoreFindings } from "../../rinex/findings.ts";
import { declaredInterval } from "../../rinex/header/facts.ts";
import type { Header } from "../../rinex/header/header.ts";
import { formatHeader } from "../../rinex/header/write.ts";
import { isCompressed } from "../../rinex/input/decompress.ts";
import { bytesSource, type Source } from "../../rinex/input/source.ts";
import { Reader } from "../../rinex/reader/reader.ts";
import { formatIso, type Time, timeAt, toMilliseconds } from "../../rinex/time.ts";
import { defaultStampTime, VERSION } from "../model/stamp.ts";
import type { CompiledOptions } from "../pipeline/input/compile.ts";
import type { Input } from "../pipeline/input/input.ts";
import type { Workspace } from "../pipeline/input/workspace.ts";
import { planProducts } from "../pipeline/plan.ts";
import { describeData, describeExtent, describeHeader, type Extent, listedTypes, type Meta } from "./meta.ts";

export const META_LEVELS = ["basic", "medium", "full"] as const;
export type MetaLevel = (typeof META_LEVELS)[number];

/** How much of the end of a file is read to find its last epoch. */
const TAIL_BYTES = 128 * 1024;
/** The level `basic` must not read all of a large file, so it omits the checksum of a file above this size. */
const MAX_BASIC_MD5_BYTES = 64 * 2 ** 20;

/**
 * Collects the contents of the report `-meta`. The header sections describe the first input as it was read, so of all
 * edits they show only the crux `replace` rules. The section `data` describes the data of all inputs after the options
 * have been applied.
 */
export async function describeInputs(inputs: readonly Input[], level: MetaLevel, workspace: Workspace): Promise<Meta> {
  const [input] = inputs;
  const { source, header } = input;
  const size = source.path ? statSync(source.path).size : 0;
  const md5 = inputs.length === 1 && (level !== "basic" || size <= MAX_BASIC_MD5_BYTES) ? md5Of(source) : undefined;
  const exec = {
    date: `${formatIso(timeAt(defaultStampTime())).replace("T", " ").slice(0, -1)} UTC`,
    meta: level,
    name: "rnx",
    version: VERSION,
  };

  const hasNoOptions = Object.entries(workspace.compiled.given).every(
    ([name, value]) => value === undefined || name === "version",
  );
  const describe = async (): Promise<Meta> => {
    const quick =
      level === "basic" && inputs.length === 1 && hasNoOptions ? await readExtentFromEnds(input, size) : undefined;
    if (quick) return { epoch: describeExtent(quick) };
    // The input's version is kept, because a conversion could leave out values. The exception is version 2 navigation
    // data, which would be divided into one product for each system.
    const version = header.kind === "nav" && header.version < 3 ? 3 : "keep";
    const compiled: CompiledOptions = { ...workspace.compiled, split: undefined, version };
    const [{ summary }] = (await planProducts(inputs, { ...workspace, compiled, summaryOnly: true })).products;
    return level === "basic" ? { epoch: describeExtent(summary) } : describeData(summary, level === "full");
  };
  const [data, checksum] = await Promise.all([describe(), md5]);
  const sections = describeHeader(header, input.name, checksum);
  return { ...sections, file: { ...sections.file, ...countTypes(header) }, data, exec };
}

function countTypes(header: Header): Meta {
  const counts = Object.entries(listedTypes(header)).map(([system, types]) => [system, types.length] as const);
  const sum = counts.reduce((total, [, count]) => total + count, 0);
  return counts.length > 0 ? { sysobs_num: Object.fromEntries(counts), sysobs_sum: sum } : {};
}

async function md5Of(source: Source): Promise<string> {
  const hash = (await import("node:crypto")).createHash("md5");
  for await (const chunk of source.open(true)) hash.update(chunk);
  return hash.digest("hex");
}

/**
 * Finds the first and last epoch by reading only the two ends of a file. Returns undefined unless the input is a large,
 * uncompressed observation or meteo file on disk.
 */
async function readExtentFromEnds(input: Input, size: number): Promise<Extent | undefined> {
  const { source, header } = input;
  if (!source.path || header.kind === "nav" || size < 2 * TAIL_BYTES) return undefined;
  const start = Buffer.alloc(80);
  const tail = Buffer.alloc(TAIL_BYTES);
  const file = openSync(source.path, "r");
  try {
    readSync(file, start, 0, start.length, 0);
    readSync(file, tail, 0, tail.length, size - tail.length);
  } finally {
    closeSync(file);
  }
  if (isCompressed(start) || !start.includes("RINEX VERSION")) return undefined;

  // The header and the complete lines of the tail form a small file, which the normal reader can parse.
  const ending = Buffer.concat([Buffer.from(formatHeader(header), "latin1"), tail.subarray(tail.indexOf("\n") + 1)]);
  let last: Time | undefined;
  for await (const batch of (await Reader.open(bytesSource(source.name, ending), ignoreFindings)).epochs()) {
    for (const epoch of batch) last = epoch.time;
  }
  const [first, second] = await input.firstTimes(2);
  if (!second || !last) return undefined;
  return { first, last, interval: declaredInterval(header) ?? (toMilliseconds(second) - toMilliseconds(first)) / 1000 };
}
