import { BadDataError } from "../../rinex/errors.ts";
import { type Context, Epoch, type Event, MAX_VALUE, MIN_VALUE, NO_FLAGS } from "../../rinex/observation/epoch.ts";
import { type Satellite, satelliteName } from "../../rinex/satellite.ts";

/** Describes how one satellite's row is copied into a new layout. */
export interface Route {
  /** The satellite after renaming. */
  satellite: Satellite;
  /** The index of the old column for each new column, or -1 if the new column stays blank. */
  from: Int16Array;
  /**
   * The power of ten by which the values of each new column are multiplied. It is undefined if no scale factor changes.
   */
  scale?: Int8Array;
}

/** Returns the route for a satellite of the input, or undefined if the satellite is left out. */
export type Routes = (satellite: Satellite) => Route | undefined;

/**
 * Copies `epoch` into `into` with the layout of `context`, sorts the satellites, and returns `into`. A row that has no
 * value left is dropped unless `keepEmpty` is set.
 */
export function rearrangeEpoch(epoch: Epoch, into: Epoch, context: Context, routes: Routes, keepEmpty: boolean): Epoch {
  into.reset(context, epoch.time, epoch.flag, epoch.clock, epoch.line);
  into.reserve(epoch.count);
  into.before = rearrangeSlips(epoch.before, context, routes);
  into.after = rearrangeSlips(epoch.after, context, routes);

  // Each sort key combines the new satellite number with the old row, so that a plain numeric sort orders the rows.
  const order = new Int32Array(epoch.count);
  let rows = 0;
  for (let row = 0; row < epoch.count; row++) {
    const route = routes(epoch.satellites[row]);
    if (route) order[rows++] = route.satellite * 1024 + row;
  }
  const { values, flags } = epoch;
  const { values: newValues, flags: newFlags } = into;
  // In observation data, zero means that the value is missing. In meteo data it is a real value.
  const zeroIsValue = context.layout.kind === "met";
  for (const key of order.subarray(0, rows).sort()) {
    const row = key % 1024;
    const { satellite, from, scale } = routes(epoch.satellites[row]) as Route;
    if (into.count > 0 && into.satellites[into.count - 1] === satellite) {
      const cause = `after renaming, the epoch has two satellites named ${satelliteName(satellite)}`;
      throw new BadDataError("does-not-fit", cause, { file: epoch.context.file, line: epoch.line });
    }
    const source = row * epoch.stride;
    const target = into.add(satellite);
    let filled = keepEmpty;
    for (let column = 0; column < from.length; column++) {
      const old = from[column];
      const value = old < 0 ? NaN : values[source + old];
      newValues[target + column] = value;
      newFlags[target + column] = old < 0 ? NO_FLAGS : flags[source + old];
      if (value || (zeroIsValue && value === 0)) filled = true;
    }
    if (scale) rescale(into, target, scale, epoch);
    if (!filled) into.count--;
  }
  return into;
}

function rescale(into: Epoch, first: number, scale: Int8Array, source: Epoch): void {
  for (const [column, power] of scale.entries()) {
    const old = into.values[first + column];
    // Adding 0 turns a negative zero into zero.
    const value = power < 0 ? Math.round(old / 10 ** -power) + 0 : old * 10 ** power;
    if (value > MAX_VALUE || value < MIN_VALUE) {
      const cause = "a value is too wide for the scale factor that another input needs";
      throw new BadDataError("does-not-fit", cause, { file: source.context.file, line: source.line });
    }
    into.values[first + column] = value;
  }
}

/** Rearranges the cycle slip records among the events, and drops those that have no satellite left. */
function rearrangeSlips(events: readonly Event[], context: Context, routes: Routes): readonly Event[] {
  if (!events.some((event) => event.slips)) return events;
  return events.flatMap((event) => {
    const slips = event.slips && rearrangeEpoch(event.slips, new Epoch(context), context, routes, true);
    return slips?.count === 0 ? [] : [{ ...event, slips }];
  });
}

/** Wraps `routes` so that each satellite's route is computed only once. */
export function cacheRoutes(routes: Routes): Routes {
  const known: Array<Route | null> = [];
  return (satellite) => {
    if (known[satellite] === undefined) known[satellite] = routes(satellite) ?? null;
    return known[satellite] ?? undefined;
  };
}
