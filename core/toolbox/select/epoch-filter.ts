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
  /** The start of its piece of a split; 0 where there is none. */
  piece: number;
}

/** Sampling, window, split and selection. The survey and the write pass run the same one, and so see the same data. */
export class EpochFilter {
  readonly window: TimeWindow;
  /** In seconds; 0 without sampling. */
  readonly tolerance: number;
  /** How many epochs fell outside the window. */
  epochsOutside = 0;
  private readonly options: EpochFilterOptions;
  private readonly selector: Selector;

  constructor(options: EpochFilterOptions, inputs: readonly InputInfo[]) {
    const { sampling, samplingTolerance } = options;
    const [{ header, station, claims }] = inputs;
    const interval = Math.min(declaredInterval(header) ?? claims?.interval ?? Infinity, sampling ?? 0);
    this.options = options;
    this.window = new TimeWindow(options, inputs);
    // Meteo loggers keep to no grid.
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
    // A meteo record may lie minutes from its point of the grid, and then belongs to its own hour or day.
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
