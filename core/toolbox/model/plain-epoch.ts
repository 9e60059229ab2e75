// Epochs as ordinary objects. `plainSatellites` is the hot loop of `open`, which `npm run bench -- open` measures.
import type { Epoch, Event } from "../../rinex/observation/epoch.ts";
import { flagDigit, unscaledValue } from "../../rinex/observation/epoch.ts";
import { satelliteName } from "../../rinex/satellite.ts";
import { PICOSECONDS_PER_SECOND, type Time } from "../../rinex/time.ts";
import { type PlainHeader, type PlainRecord, toPlainRecord } from "./plain-header.ts";

export interface Observation {
  /** In the file's unit, with any scale factor taken out. */
  value: number;
  /** The loss of lock indicator; 0 where it is blank. */
  lli: number;
  /** The signal strength indicator; 0 where it is blank. */
  ssi: number;
}

/** By satellite and type, as in `G05` and `S1C`. A value that is blank or zero is missing, and not listed. */
export type Satellites = Partial<Record<string, Partial<Record<string, Observation>>>>;

export interface PlainEvent {
  /** 2: the antenna starts to move, 3: a new site, 4: header records, 5: an external event, 6: cycle slips. */
  flag: number;
  time?: Time;
  records: PlainRecord[];
  /** With flag 6, the cycles that slipped. */
  slips?: Satellites;
}

export interface PlainEpoch {
  /** In the time system of `header`. */
  time: Time;
  satellites: Satellites;
  /** The receiver's, in seconds. */
  clockOffset?: number;
  /** Whether the power failed since the epoch before. */
  powerFailure: boolean;
  /** Those that stand just before it in the file, or after it and before the next epoch's time. */
  events: PlainEvent[];
  /** The header in force. It is one and the same object until an event or another file changes it. */
  header: PlainHeader;
}

export interface MeteoRecord {
  time: Time;
  /** By type, as in `PR`. A blank value is not listed. */
  values: Partial<Record<string, number>>;
  /** The header in force. */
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
 * `new Roomy()` is `{}` with room for more fields. V8 turns a literal into a hash table at its twentieth, which
 * Galileo's types reach, and that would take a tenth longer.
 */
// biome-ignore lint/complexity/useArrowFunction: an arrow function is no constructor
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
