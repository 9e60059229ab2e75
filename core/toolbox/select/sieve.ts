import { statedInterval } from "../../rinex/header/facts.ts";
import type { Epoch, Epochs } from "../../rinex/observation/epoch.ts";
import { renamesFor } from "../edit/crux/rules.ts";
import { nominalSecond } from "../model/period.ts";
import type { Origin } from "../model/product.ts";
import type { Settings } from "../pipeline/input/compile.ts";
import { Sampler } from "./sampler.ts";
import { Selector } from "./selector.ts";
import { Window } from "./window.ts";

export interface Placed {
  epoch: Epoch;
  /** The start of its piece of a split; 0 where there is none. */
  piece: number;
}

/** Sampling, window, split and selection. The survey and the write pass run the same one, and so see the same data. */
export class Pipeline {
  readonly window: Window;
  /** In seconds; 0 without sampling. */
  readonly tolerance: number;
  /** How many epochs fell outside the window. */
  outside = 0;
  private readonly settings: Settings;
  private readonly selector: Selector;

  constructor(settings: Settings, origins: readonly Origin[]) {
    const { sampling, samplingTolerance } = settings.options;
    const [{ header, station, claims }] = origins;
    const interval = Math.min(statedInterval(header) ?? claims?.interval ?? Infinity, sampling ?? 0);
    this.settings = settings;
    this.window = new Window(settings.options, origins);
    this.tolerance = sampling ? (samplingTolerance ?? Math.min(0.5, interval / 2)) : 0;
    this.selector = new Selector(settings, renamesFor(settings.crux, header.kind, station));
  }

  async *run(epochs: Epochs): AsyncIterable<Iterable<Placed>> {
    const { sampling, carryLossOfLock = false } = this.settings.options;
    const sampler = sampling ? new Sampler(sampling, this.tolerance, carryLossOfLock) : undefined;
    for await (const batch of epochs) yield this.runBatch(batch, sampler);
    const last = sampler && this.place(sampler.flush(), sampler);
    if (last) yield [last];
  }

  private *runBatch(batch: Iterable<Epoch>, sampler: Sampler | undefined): Iterable<Placed> {
    for (const epoch of batch) {
      const placed = this.place(sampler ? sampler.step(epoch) : epoch, sampler);
      if (placed) yield placed;
    }
  }

  private place(candidate: Epoch | undefined, sampler: Sampler | undefined): Placed | undefined {
    if (!candidate) return undefined;
    const second = sampler ? Math.floor(sampler.point / 1000) : nominalSecond(candidate.time);
    if (!this.window.holds(second)) {
      this.outside++;
      return undefined;
    }
    const epoch = this.selector.step(candidate);
    return epoch && { epoch, piece: this.window.pieceOf(second) };
  }
}
