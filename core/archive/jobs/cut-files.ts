// From archived files to the named files of a cut, for its observations and its orbits alike.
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

/** What there is to say of a cut. */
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

/** Only navigation data of version 2 makes more than one: a file for each system. */
export async function writeCutFiles(
  drafted: Draft,
  nameFields: NameFields,
  compression: CutRequest["compression"],
  scratch: Scratch,
): Promise<CutFile[]> {
  const [compact, packed] = [compression.startsWith("crx"), compression.endsWith("gz")];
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
    ...{ station: completeStation(station.toUpperCase(), new Map()), source, start: from, period, interval },
    ...{ kind: header.kind, system: summary.systems.length === 1 ? summary.systems : "M" },
  };
  if (header.version >= 3) return formatLongName(name) + (compact ? ".crx" : ".rnx");
  // A short name has no period, so only a whole day or hour may have that of one.
  const isWhole = (unit: number): boolean => period === unit && from % unit === 0;
  return formatShortName(name, isWhole(DAY) ? "day" : isWhole(HOUR) ? "hour" : "minute", compact);
}

/** What the sources' names and markers say was reported when they came in. */
export function warningsOf(findings: readonly Finding[]): string[] {
  return findings
    .filter(({ severity, code }) => severity === "warning" && !code.startsWith("name-"))
    .map(({ message }) => message);
}

export function describeGap({ since, until, epochs }: Gap): string {
  return `no data from ${since} until ${until}: ${epochs} ${epochs === 1 ? "epoch" : "epochs"} missing`;
}
