import type { FileName } from "../../rinex/file-name.ts";
import { Findings } from "../../rinex/findings.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { checkLimit } from "../../rinex/limits.ts";
import { DAY, floorTo, type Period, WEEK } from "../../rinex/time.ts";
import {
  type Draft,
  type EpochCluster,
  type InputInfo,
  type Options,
  type Product,
  periodOfFileName,
} from "../../toolbox/index.ts";
import type { Finding } from "../documents/index-record.ts";
import { newWarning } from "../documents/index-record.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { type ProductFile, writeProductFiles } from "../publish/product-file.ts";
import { chooseCoverage, choosePeriod, chooseStem, periodOfData } from "./naming.ts";

/** Creates a draft of one input file, with `extraOptions` added to the options that the file always has. */
export type DraftFunction = (extraOptions: Options, findings: Findings) => Promise<Draft>;

/** The products of one input file. `parsedName` is the input's parsed file name, corrected for a shift of the epochs. */
export interface NamedProducts extends Pick<InputInfo, "parsedName"> {
  /** The whole file as one product, without its stray epochs and before any split into days. */
  whole: Product;
  /** The groups of epochs that were kept. */
  clusters: EpochCluster[];
  /** The written products, each with the span that it covers. */
  files: Array<{ file: ProductFile; covers: Period }>;
  findings: Finding[];
}

/** A group of epochs is stray if it has less than this share of the file's epochs. */
const MAX_STRAY_SHARE = 0.01;

/**
 * Writes the products of one input file to the scratch folder, under their archive names. The file is scanned again if
 * stray epochs must be removed, and again if it must be split into days.
 */
export async function writeNamedProducts(
  baseDraftFile: DraftFunction,
  { station, shiftWeeks = 0, ...named }: Pick<InputInfo, "parsedName"> & { station: string; shiftWeeks?: number },
  scratch: Scratch,
  findings: Findings,
  writeFiles = writeProductFiles,
): Promise<NamedProducts> {
  const draftFile = keepOnlyLastDraft(baseDraftFile);
  let drafted = await draftFile({}, findings);
  const { clusters = [] } = drafted.products[0];
  const strays = findStrays(clusters);
  const kept = clusters.filter((cluster) => !strays.includes(cluster));
  const window = strays.length > 0 ? windowOfDays(kept) : {};
  if (strays.length > 0) drafted = await draftFile(window, new Findings());

  const [whole] = drafted.products;
  const parsedName = named.parsedName && shiftNameIfWrong(whole.summary.middle, named.parsedName, shiftWeeks);
  const input = { ...drafted.inputs[0], parsedName };
  const singlePeriod = choosePeriod(input, whole.summary);
  if (!singlePeriod) {
    drafted = await draftFile({ ...window, split: DAY }, new Findings());
    checkLimit("days in a file", drafted.products.length, { file: input.name });
    findings.report("split-into-days", `the data spans ${drafted.products.length} days; published one file per day`);
  }

  const claimed = parsedName && periodOfFileName(parsedName);
  const coverage = new Map<Product, Period>();
  const stemOf = (product: Product): string => {
    // A product with a single epoch, as on the other side of midnight, has no interval. It uses that of the whole file.
    const summary = { ...product.summary, interval: product.summary.interval ?? whole.summary.interval };
    const period = singlePeriod ?? periodOfData(summary);
    const byData = period.start !== claimed?.start || period.duration !== claimed.duration;
    coverage.set(product, chooseCoverage(period, summary, byData));
    return chooseStem(input, station, { ...product, summary }, period);
  };
  const isStray = ({ summary: { middle } }: Product): boolean =>
    strays.some(({ first, last }) => middle >= Math.floor(first) && middle <= last);
  const files = (await writeFiles(drafted, stemOf, scratch, findings.report))
    .filter(({ product }) => !isStray(product))
    .map((file) => ({ file, covers: coverage.get(file.product) as Period }));
  return {
    whole,
    clusters: kept,
    parsedName,
    files,
    findings: [...findings.list, ...describeStrays(strays, input.name)],
  };
}

/**
 * Wraps `draftFile` so that each draft can be garbage-collected before the next is created, because a draft can keep a
 * whole file in memory. Only the last draft can be written.
 */
function keepOnlyLastDraft(draftFile: DraftFunction): DraftFunction {
  let last: Draft | undefined;
  return async (extraOptions, findings) => {
    last = undefined;
    last = await draftFile(extraOptions, findings);
    return { inputs: last.inputs, products: last.products, write: (open) => (last as Draft).write(open) };
  };
}

/**
 * Shifts the start in a parsed file name by `weeks`, if that puts it near `second`, a time in the shifted data. The
 * name may have had the same error as the epochs, or it may have been right already.
 */
function shiftNameIfWrong(second: number, parsedName: FileName, weeks: number): FileName {
  const start = parsedName.start + weeks * WEEK;
  return Math.abs(start - second) < WEEK / 2 ? { ...parsedName, start } : parsedName;
}

/**
 * Returns the stray groups: those with one epoch or with under 1 % of all epochs. The largest group is never stray.
 * Groups are more than a day apart.
 */
function findStrays(clusters: readonly EpochCluster[]): EpochCluster[] {
  const total = clusters.reduce((sum, { epochs }) => sum + epochs, 0);
  const maxEpochs = clusters.reduce((largest, { epochs }) => Math.max(largest, epochs), 0);
  return clusters.filter(({ epochs }) => epochs < maxEpochs && (epochs === 1 || epochs < MAX_STRAY_SHARE * total));
}

/**
 * Returns the window from the first to the last day of the kept groups. No stray epoch is on the same day as a kept
 * one.
 */
function windowOfDays(kept: readonly EpochCluster[]): Options {
  const start = floorTo(kept[0].first, DAY);
  const end = floorTo(kept[kept.length - 1].last + 1, DAY) + DAY;
  return { begin: formatIsoSecond(start), duration: end - start };
}

function describeStrays(strays: readonly EpochCluster[], file: string): Finding[] {
  if (strays.length === 0) return [];
  const dropped = strays.reduce((sum, { epochs }) => sum + epochs, 0);
  const times = strays.slice(0, 3).map(({ first }) => formatIsoSecond(first));
  const what = dropped === 1 ? "1 epoch that lies" : `${dropped} epochs that lie`;
  const message = `left out ${what} more than a day from the rest, at ${times.join(", ")}`;
  return [newWarning("stray-epochs", message, { file, epoch: times[0], dropped })];
}
