// This folder selects the data that goes into an output. For observation and meteo data, `EpochFilter` passes each
// epoch through three steps:
//
// 1. `sampler.ts` reduces the epochs to the requested interval.
// 2. `window.ts` drops the epochs outside the requested period, and assigns the rest to the pieces of a split.
// 3. `selector.ts` renames and filters satellites and observation types. `satellites.ts` and `types.ts` parse its
//    options, and `rearrange.ts` copies the values.
//
// Navigation records are selected with `navigation.ts` and `in-force.ts`.

import { declaredInterval } from "../../rinex/header/facts.ts";
import type { Epoch, Epochs } from "../../rinex/observation/epoch.ts";
import type { Crux } from "../edit/crux/rules.ts";
import { renamesFor } from "../edit/crux/rules.ts";
import type { Options } from "../model/options.ts";
import { nominalSecond } from "../model/period.ts";
import type { InputInfo } from "../model/product.ts";
import { Sampler } from "./sampler.ts";
import type { SelectOptions } from "./selector.ts";
import { Selector } from "./selector.ts";
import type { WindowOptions } from "./window.ts";
import { TimeWindow } from "./window.ts";

export type EpochFilterOptions = WindowOptions &
  SelectOptions &
  Pick<Options, "sampling" | "samplingTolerance" | "carryLossOfLock"> & { crux: Crux };

export interface FilteredEpoch {
  epoch: Epoch;
  /** The start time of the piece that the epoch belongs to, or 0 if the output is not split. */
  piece: number;
}

/**
 * Applies the sampling, the time window, the split and the selection to epochs. The scan and the write pass use the
 * same filter, so that both see the same data.
 */
export class EpochFilter {
  readonly window: TimeWindow;
  /** How far an epoch may be from a point of the sampling grid, in seconds. It is 0 without sampling. */
  readonly tolerance: number;
  /** The number of epochs that were outside the time window. */
  epochsOutside = 0;
  private readonly options: EpochFilterOptions;
  private readonly selector: Selector;

  constructor(options: EpochFilterOptions, inputs: readonly InputInfo[]) {
    const { sampling, samplingTolerance } = options;
    const [{ header, station, parsedName }] = inputs;
    const interval = Math.min(declaredInterval(header) ?? parsedName?.interval ?? Infinity, sampling ?? 0);
    this.options = options;
    this.window = new TimeWindow(options, inputs);
    // Meteo loggers do not record at regular times, so by default any record can be used for its nearest grid point.
    const defaultTolerance = header.kind === "met" ? (sampling ?? 0) / 2 : Math.min(0.5, interval / 2);
    this.tolerance = sampling ? (samplingTolerance ?? defaultTolerance) : 0;
    this.selector = new Selector(options, renamesFor(options.crux, header.kind, station));
  }

  async *run(epochs: Epochs): AsyncIterable<Iterable<FilteredEpoch>> {
    const { sampling, carryLossOfLock = false } = this.options;
    const sampler = sampling ? new Sampler(sampling, this.tolerance, carryLossOfLock) : undefined;
    for await (const batch of epochs) yield this.runBatch(batch, sampler);
    const last = sampler && this.filterEpoch(sampler.flush(), sampler);
    if (last) yield [last];
  }

  private *runBatch(batch: Iterable<Epoch>, sampler: Sampler | undefined): Iterable<FilteredEpoch> {
    for (const epoch of batch) {
      const filtered = this.filterEpoch(sampler ? sampler.step(epoch) : epoch, sampler);
      if (filtered) yield filtered;
    }
  }

  private filterEpoch(candidate: Epoch | undefined, sampler: Sampler | undefined): FilteredEpoch | undefined {
    if (!candidate) return undefined;
    // A sampled observation epoch is assigned to an hour or day by its grid point. A meteo record can be minutes away
    // from its grid point, so it is assigned by its own time.
    const onGrid = sampler && candidate.context.layout.kind === "obs";
    const second = onGrid ? Math.floor(sampler.point / 1000) : nominalSecond(candidate.time);
    if (!this.window.contains(second)) {
      this.epochsOutside++;
      return undefined;
    }
    const epoch = this.selector.step(candidate);
    return epoch && { epoch, piece: this.window.pieceOf(second) };
  }
}
