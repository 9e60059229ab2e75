import type { FileName } from "../../rinex/file-name.ts";
import type { Header, HeaderRecord } from "../../rinex/header/header.ts";
import type { NavigationRecord } from "../../rinex/navigation/record.ts";
import type { Epoch } from "../../rinex/observation/epoch.ts";
import type { Period, Time } from "../../rinex/time.ts";
import type { QualityDetails } from "./quality-details.ts";
import type { Summary } from "./summary.ts";

/** An input as it came. */
export interface InputInfo {
  readonly name: string;
  /** What its file name claims, if it follows a convention. */
  readonly claims?: FileName;
  readonly header: Header;
  /** By the `site` option, else the file name, else the marker name. */
  readonly station?: string;
}

/** Where and with what the data was taken, from one epoch on, as its input says it. */
export interface StationSetup {
  since: Time;
  records: readonly HeaderRecord[];
}

/** Epochs that lie more than a day from all others. Times are seconds. */
export interface EpochCluster {
  first: number;
  last: number;
  epochs: number;
}

/** For each of the two flags, the types that have it set anywhere. */
export type FlaggedTypes = Record<"lli" | "ssi", Set<string>>;

/** One output file, known in full before a byte of it is written. */
export interface Product {
  header: Header;
  summary: Summary;
  /** The period that the options gave it: a window, or its share of a split. */
  period?: Period;
  /** For each satellite, first and last minute of each stretch in which it was observed, if that was asked for. */
  timeline?: Record<string, number[]>;
  /** In order of time; neighbours may be alike. Only for observations and meteo data, as the next. */
  setups?: StationSetup[];
  clusters?: EpochCluster[];
  /** Only where it was asked for. */
  flagged?: FlaggedTypes;
  /** Only where quality was measured. */
  qualityDetails?: QualityDetails;
  /** The second that its stamp states. */
  stampTime: number;
  /** The version number to print, where it is not the header's. */
  versionLabel?: number;
  /** Why the compact (Hatanaka) format cannot hold it exactly. Absent if it can. */
  notCompactBecause?: string;
}

export type ProductItem =
  { product: Product; epoch: Epoch; record?: never } | { product: Product; record: NavigationRecord; epoch?: never };

/** The result of the survey: all is known, nothing is written yet. */
export interface Plan {
  inputs: readonly InputInfo[];
  /** In order of time, and never empty. */
  products: Product[];
  /** The products' data as it is to be written, one product after the other, in batches. */
  replay(): AsyncIterable<Iterable<ProductItem>>;
}
