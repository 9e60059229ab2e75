import { BLANK, Epoch, type Event } from "../../rinex/observation/epoch.ts";
import { GPS_ORIGIN } from "../../rinex/time.ts";

/**
 * Reduces epochs to a sampling interval, by keeping the epoch that is nearest to each point of a time grid. The time of
 * an epoch is never changed. The events and power failures of dropped epochs move to an epoch that is kept.
 */
export class Sampler {
  /** The grid point of the epoch that `step` or `flush` returned last, in milliseconds since 1970. */
  point = NaN;
  /** The interval and the tolerance are in milliseconds. */
  private readonly interval: number;
  private readonly tolerance: number;
  private readonly carryLossOfLock: boolean;
  /** A copy of the nearest epoch so far for the current grid point, `bestPoint`. */
  private best?: Epoch;
  /** An epoch object that can be reused for the next copy. */
  private spare?: Epoch;
  private bestPoint = NaN;
  private bestDistance = 0;
  /** The events of epochs that were dropped while there was no `best` epoch to attach them to. */
  private earlyEvents: Event[] = [];
  private powerFailed = false;
  /** For each satellite, the phase types that lost lock in an epoch that was dropped. */
  private readonly lostLocks = new Map<number, Set<string>>();

  constructor(seconds: number, tolerance: number, carryLossOfLock: boolean) {
    this.interval = Math.round(seconds * 1000);
    this.tolerance = tolerance * 1000;
    this.carryLossOfLock = carryLossOfLock;
  }

  /**
   * Consumes the next epoch. Once an epoch for a later grid point is accepted, returns the best epoch for the previous
   * grid point. Otherwise returns undefined.
   */
  step(epoch: Epoch): Epoch | undefined {
    const since = (epoch.time.seconds - GPS_ORIGIN) * 1000 + epoch.time.picoseconds / 1e9;
    const grid = Math.round(since / this.interval) * this.interval;
    const point = grid + GPS_ORIGIN * 1000;
    const distance = Math.abs(since - grid);
    const previousBest = point === this.bestPoint ? this.best : undefined;
    if (distance > this.tolerance || (previousBest && distance >= this.bestDistance)) {
      this.drop(epoch);
      return undefined;
    }
    if (previousBest) {
      this.best = undefined;
      this.drop(previousBest);
    }
    const done = this.flush();
    const best = (this.spare ?? new Epoch(epoch.context)).copyFrom(epoch);
    this.spare = done ?? previousBest;
    this.best = best;
    this.bestPoint = point;
    this.bestDistance = distance;
    this.inheritFromDropped(best);
    return done;
  }

  /** Returns the best epoch for the current grid point, if there is one. Call this after the last `step`. */
  flush(): Epoch | undefined {
    const { best } = this;
    this.best = undefined;
    this.point = this.bestPoint;
    return best;
  }

  /** Saves the events, the power failure and the losses of lock of an epoch that is not kept. */
  private drop(epoch: Epoch): void {
    if (epoch.before.length + epoch.after.length > 0) {
      const events = [...epoch.before, ...epoch.after];
      if (this.best) this.best.after = [...this.best.after, ...events];
      else this.earlyEvents.push(...events);
    }
    if (epoch.flag === 1) this.powerFailed = true;
    if (!this.carryLossOfLock) return;
    forEachPhase(epoch, (satellite, type, cell) => {
      if (epoch.flags[cell] & 1)
        this.lostLocks.set(satellite, (this.lostLocks.get(satellite) ?? new Set<string>()).add(type));
    });
  }

  /** Adds what `drop` has saved to an epoch that is kept. */
  private inheritFromDropped(epoch: Epoch): void {
    if (this.earlyEvents.length > 0) epoch.before = [...this.earlyEvents.splice(0), ...epoch.before];
    if (this.powerFailed) epoch.flag = 1;
    this.powerFailed = false;
    if (this.lostLocks.size === 0) return;
    forEachPhase(epoch, (satellite, type, cell) => {
      if (!epoch.values[cell] || !this.lostLocks.get(satellite)?.delete(type)) return;
      const flags = epoch.flags[cell];
      // This sets bit 0 of the loss-of-lock indicator, which is stored as a character. A blank becomes "1" (0x31).
      epoch.flags[cell] = (flags & 0xff) === BLANK ? (flags & 0xff00) | 0x31 : flags | 1;
    });
  }
}

function forEachPhase(epoch: Epoch, visit: (satellite: number, type: string, cell: number) => void): void {
  for (let row = 0; row < epoch.count; row++) {
    const satellite = epoch.satellites[row];
    for (const [column, { type }] of epoch.context.layout.columns[(satellite / 100) | 0].entries()) {
      if (type[0] === "L") visit(satellite, type, row * epoch.stride + column);
    }
  }
}
