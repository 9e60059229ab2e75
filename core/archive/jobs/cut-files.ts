// Turns archived files into the output files of a cut, and names them. It is used for both the observations and the
// navigation data of a bundle.

import * as z from "zod";
import { formatLongName, formatShortName } from "../../rinex/file-name.ts";
import type { Findings } from "../../rinex/findings.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { DAY, HOUR } from "../../rinex/time.ts";
import {
  completeStation,
  createDraft,
  type Draft,
  fileTarget,
  gzipTarget,
  type Options,
  type Product,
} from "../../toolbox/index.ts";
import { TransientError } from "../bucket/errors.ts";
import type { Store } from "../bucket/store.ts";
import type { Row } from "../catalog/row.ts";
import { type Finding, recordSchema } from "../documents/index-record.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { fetchProducts } from "../publish/fetch.ts";
import type { CutRequest } from "./cut-request.ts";

/** The description of a cut, which is cached with it. `sources` has the names of the archived files that were read. */
export const cutNotesSchema = z.object({
  name: z.string(),
  epochs: z.int(),
  gaps: recordSchema.shape.gaps,
  warnings: z.array(z.string()),
  sources: z.array(z.string()),
});
export type CutNotes = z.infer<typeof cutNotesSchema>;
export type Gap = CutNotes["gaps"][number];

export interface CutFile {
  name: string;
  path: string;
}

export type Cut = CutFile & CutNotes;

type NameFields = Pick<CutRequest, "station" | "from" | "to"> & { source: string; interval?: number };

/** Fetches the files of these rows, and returns the toolbox's draft of their data within the time of the cut. */
export async function draftCut(
  store: Store,
  { from, to }: CutRequest,
  rows: readonly Row[],
  options: Options,
  context: { scratch: Scratch; findings: Findings },
): Promise<Draft> {
  const sources = (await fetchProducts(store, rows, context.scratch)).map((source, index) => {
    if (!source)
      throw new TransientError(`${rows[index].name} is being replaced, or is lost, which rnx-archive check would show`);
    return source;
  });
  const window = { begin: formatIsoSecond(from), duration: to - from };
  return createDraft(sources, { version: "keep", stampTime: "last-epoch", ...options, ...window }, context);
}

/**
 * Writes a draft to scratch files. The result is one file, except for RINEX 2 navigation data, which has a file for
 * each system.
 */
export async function writeCutFiles(
  drafted: Draft,
  nameFields: NameFields,
  compression: CutRequest["compression"],
  scratch: Scratch,
): Promise<CutFile[]> {
  const compact = compression.startsWith("crx");
  const packed = compression.endsWith("gz");
  const files: CutFile[] = [];
  await drafted.write(async (product) => {
    const path = scratch.newPath();
    files.push({ name: nameOf(product, nameFields, compact) + (packed ? ".gz" : ""), path });
    const target = await fileTarget(path);
    return { compact, target: packed ? await gzipTarget(target) : target };
  });
  return files;
}

function nameOf(
  { header, summary }: Product,
  { station, source, from, to, interval }: NameFields,
  compact: boolean,
): string {
  const period = to - from;
  const name = {
    station: completeStation(station.toUpperCase(), new Map()),
    source,
    start: from,
    period,
    interval,
    kind: header.kind,
    system: summary.systems.length === 1 ? summary.systems : "M",
  };
  if (header.version >= 3) return formatLongName(name) + (compact ? ".crx" : ".rnx");
  // A short name does not state a period. So only a whole day or a whole hour gets the name of a daily or hourly file.
  const isWhole = (unit: number): boolean => period === unit && from % unit === 0;
  if (isWhole(DAY)) return formatShortName(name, "day", compact);
  return formatShortName(name, isWhole(HOUR) ? "hour" : "minute", compact);
}

/**
 * Returns the messages of the warnings. Findings on the file names and marker names of the sources are left out, since
 * they were reported when the files were ingested.
 */
export function warningsOf(findings: readonly Finding[]): string[] {
  return findings
    .filter(({ severity, code }) => severity === "warning" && !code.startsWith("name-"))
    .map(({ message }) => message);
}

export function describeGap({ since, until, epochs }: Gap): string {
  return `no data from ${since} until ${until}: ${epochs} ${epochs === 1 ? "epoch" : "epochs"} missing`;
}
