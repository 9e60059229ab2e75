// Converts the reader's epochs, which are reused typed arrays, to the plain objects that the library returns.
// `toPlainSatellites` is the hot loop of `open`. Measure changes to it with `npm run bench -- open`.

import type { Epoch, Event } from "../../rinex/observation/epoch.ts";
import { flagDigit, unscaledValue } from "../../rinex/observation/epoch.ts";
import { satelliteName } from "../../rinex/satellite.ts";
import { PICOSECONDS_PER_SECOND, type Time } from "../../rinex/time.ts";
import { type PlainHeader, type PlainRecord, toPlainRecord } from "./plain-header.ts";

/** One observed value of one satellite, with its two flags. */
export interface Observation {
  /** The value in the file's unit, with any scale factor removed. */
  value: number;
  /** The loss of lock indicator, or 0 if the field is blank. */
  lli: number;
  /** The signal strength indicator, or 0 if the field is blank. */
  ssi: number;
}

/** Observations by satellite and type, as in `G05` and `S1C`. A blank or zero value is missing, and is not listed. */
export type Satellites = Partial<Record<string, Partial<Record<string, Observation>>>>;

/** An event record of an observation file. */
export interface PlainEvent {
  /**
   * The epoch flag. 2: the antenna starts to move, 3: a new site, 4: header records, 5: an external event, 6: cycle
   * slips.
   */
  flag: number;
  /** The time of the event, if the file gives a time. */
  time?: Time;
  /** The header records that follow the event's line. */
  records: PlainRecord[];
  /** The cycles that slipped. Only an event with flag 6 has them. */
  slips?: Satellites;
}

/** The observations of all satellites at one time. */
export interface PlainEpoch {
  /** The time of the epoch, in the time system of `header`. */
  time: Time;
  satellites: Satellites;
  /** The offset of the receiver's clock in seconds, if the file gives it. */
  clockOffset?: number;
  /** Whether the power failed since the previous epoch. */
  powerFailure: boolean;
  /**
   * The events directly before this epoch in the file, and the events after it that are earlier than the next epoch.
   */
  events: PlainEvent[];
  /** The header that applies to this epoch. Epochs share the same object until an event or another file changes it. */
  header: PlainHeader;
}

/** The meteorological values at one time. */
export interface MeteoRecord {
  time: Time;
  /** The values by type, as in `PR`. A blank value is not listed. */
  values: Partial<Record<string, number>>;
  /** The header that applies to this record. */
  header: PlainHeader;
}

export function toPlainEpoch(epoch: Epoch, header: PlainHeader): PlainEpoch {
  const { time, clock, flag } = epoch;
  return {
    time: { ...time },
    satellites: toPlainSatellites(epoch),
    ...(!Number.isNaN(clock) && { clockOffset: clock / PICOSECONDS_PER_SECOND }),
    powerFailure: flag === 1,
    events: toPlainEvents(epoch),
    header,
  };
}

export function toPlainEvents({ before, after }: Epoch): PlainEvent[] {
  const toPlainEvent = ({ flag, time, records, slips }: Event): PlainEvent => ({
    flag,
    ...(time && { time: { ...time } }),
    records: records.map(toPlainRecord),
    ...(slips && { slips: toPlainSatellites(slips) }),
  });
  return [...before, ...after].map(toPlainEvent);
}

export function toMeteoRecord({ time, values, satellites, context }: Epoch, header: PlainHeader): MeteoRecord {
  const columns = context.layout.columns[(satellites[0] / 100) | 0];
  const named = columns.map(({ type, factor }, column) => [type, unscaledValue(values[column], factor)] as const);
  return { time: { ...time }, values: Object.fromEntries(named.filter(([, value]) => !Number.isNaN(value))), header };
}

/**
 * `new WideObject()` is like `{}`, but V8 reserves room for more fields in it. V8 turns an object literal into a hash
 * table at the twentieth field. Galileo has that many types, and reading would then take 10 % longer.
 */
// biome-ignore lint/complexity/useArrowFunction: an arrow function cannot be called with `new`
const WideObject = /* @__PURE__ */ Object.assign(function () {} as unknown as new () => Record<string, Observation>, {
  prototype: Object.prototype,
});

function toPlainSatellites({ count, stride, satellites, values, flags, context }: Epoch): Satellites {
  const bySatellite: Satellites = {};
  for (let row = 0; row < count; row++) {
    const satellite = satellites[row];
    const columns = context.layout.columns[(satellite / 100) | 0];
    const observations = new WideObject();
    for (let column = 0, cell = row * stride; column < columns.length; column++, cell++) {
      if (!values[cell]) continue;
      const { type, factor } = columns[column];
      const flagPair = flags[cell];
      observations[type] = {
        value: unscaledValue(values[cell], factor),
        lli: flagDigit(flagPair),
        ssi: flagDigit(flagPair >> 8),
      };
    }
    bySatellite[satelliteName(satellite)] = observations;
  }
  return bySatellite;
}
