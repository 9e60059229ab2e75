// The model folder has the types and small rules that the rest of the toolbox shares. options.ts defines what a caller
// requests. This file and summary.ts describe the planned outputs. The plain-*.ts files define the objects that the
// library returns. The other files contain rules for periods, stations, positions and the header stamp.

import type { FileName } from "../../rinex/file-name.ts";
import type { Header, HeaderRecord } from "../../rinex/header/header.ts";
import type { NavigationRecord } from "../../rinex/navigation/record.ts";
import type { Epoch } from "../../rinex/observation/epoch.ts";
import type { Period, Time } from "../../rinex/time.ts";
import type { QualityDetails } from "./quality-details.ts";
import type { Summary } from "./summary.ts";

/** What is known about an input from its name and header, without reading its data. */
export interface InputInfo {
  readonly name: string;
  /** The parsed file name. It is undefined if the name follows no RINEX convention. */
  readonly parsedName?: FileName;
  readonly header: Header;
  /** The station from the `site` option, or else from the file name, or else from the marker name. */
  readonly station?: string;
}

/** The header records on marker, position and equipment that apply from the epoch `since` on, as the input has them. */
export interface StationSetup {
  since: Time;
  records: readonly HeaderRecord[];
}

/** A group of epochs that is more than a day from all other epochs. `first` and `last` are seconds since 1970. */
export interface EpochCluster {
  first: number;
  last: number;
  epochs: number;
}

/** For the LLI and the SSI flag, the observation types that have a flag other than 0 in any epoch. */
export type FlaggedTypes = Record<"lli" | "ssi", Set<string>>;

/**
 * The description of one output file, which is complete before any byte is written. In the toolbox, every planned
 * output is a product, even if the archive does not publish it.
 */
export interface Product {
  header: Header;
  summary: Summary;
  /** The period that the options assign to this output: the time window, or its piece of a split. */
  period?: Period;
  /**
   * For each satellite, a flat list with the first and the last minute (since 1970) of each span in which it was
   * observed. Set only if `MeasureOptions.timeline` requests it.
   */
  timeline?: Record<string, number[]>;
  /** The setups in order of time. Consecutive setups may be equal. Navigation data has none. */
  setups?: StationSetup[];
  /** The clusters in order of time. Navigation data has none. */
  clusters?: EpochCluster[];
  /** Set only if `MeasureOptions.flags` requests it. */
  flagged?: FlaggedTypes;
  /** Set only if quality was measured. */
  qualityDetails?: QualityDetails;
  /** The creation time in the header stamp, in seconds since 1970. */
  stampTime: number;
  /** The version number to print instead of `header.version`. */
  versionLabel?: number;
  /** Why the compact (Hatanaka) format cannot represent the product exactly. It is undefined if the format can. */
  notCompactBecause?: string;
}

/** One epoch or one navigation record, with the product that it belongs to. */
export type ProductItem =
  { product: Product; epoch: Epoch; record?: never } | { product: Product; record: NavigationRecord; epoch?: never };

/** The result of scanning the inputs: all products are described, and nothing is written yet. */
export interface Plan {
  inputs: readonly InputInfo[];
  /** The products in order of time. `planProducts` never returns an empty list. */
  products: Product[];
  /** Yields the data to write in batches, one product after the other. */
  replay(): AsyncIterable<Iterable<ProductItem>>;
}
