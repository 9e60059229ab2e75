// Corrections as the ION and STO records of version 4.
import {
  fieldText,
  fieldValue,
  isJapanRegionModel,
  isLegacyCorrection,
  joinFields,
  type NavigationRecord,
  transmissionTime,
} from "../../../rinex/navigation/record.ts";
import { calendarOf, timeAt } from "../../../rinex/time.ts";
import { BROADCASTING_SYSTEMS, broadcastingSystemOf, type Correction } from "./correction.ts";

const UNKNOWN_TIME = "  .999999999999E+09";

/** Undefined for half a set of coefficients, and for a name that no version defines. */
export function correctionToRecord(correction: Correction): NavigationRecord | undefined {
  const { kind, name, values, since, reference, satellite, provider = "", utc = "" } = correction;
  const sender = broadcastingSystemOf(correction);
  if (!sender) return undefined;
  // The Galileo offset may come from a GPS satellite, whose records are of another message.
  const recordSatellite = satellite?.[0] === sender.system ? satellite : sender.system;
  const common = { satellite: recordSatellite, message: sender.message, version: 4, since };
  if (kind === "time") {
    const fields = joinFields([` ${name}`, ` ${provider}`, ` ${utc}`, UNKNOWN_TIME, ...values, 0]);
    return { ...common, type: "STO", time: timeAt(reference ?? since), fields };
  }
  const isComplete = values.filter((value) => value !== undefined).length === (sender.system === "E" ? 4 : 8);
  const fields = joinFields([...values, undefined, undefined, undefined]);
  return isComplete && !/[RS]/.test(sender.system)
    ? { ...common, type: "ION", time: timeAt(since), fields }
    : undefined;
}

/** Undefined where no header line means the same: for other messages, and for Japan's own area. */
export function correctionFromRecord(record: NavigationRecord): Correction | undefined {
  const { type, time } = record;
  const sender = BROADCASTING_SYSTEMS.find(({ system }) => system === record.satellite[0]);
  if (!sender || !isLegacyCorrection(record) || isJapanRegionModel(record)) return undefined;
  const numbers = (from: number, length: number): number[] =>
    Array.from({ length }, (_, index) => fieldValue(record, from + index));
  const satellite = record.satellite.length > 1 ? record.satellite : undefined;
  const common = { since: transmissionTime(record), satellite, lines: [] };
  if (type === "ION") {
    const { hour } = calendarOf(time.seconds);
    const values = numbers(0, sender.system === "E" ? 4 : 8);
    return {
      ...common,
      kind: "ionosphere",
      name: sender.ionosphere,
      values,
      hour: satellite || hour ? hour : undefined,
    };
  }
  const [name, provider, utc] = [0, 1, 2].map((index) => fieldText(record, index).trim() || undefined);
  if (type !== "STO" || name?.length !== 4) return undefined;
  return { ...common, kind: "time", name, values: numbers(4, 2), reference: time.seconds, provider, utc };
}

/** Whether it is a time offset with a term of degree two, which no header line has. */
export function hasQuadraticTerm(record: NavigationRecord): boolean {
  return record.type === "STO" && fieldValue(record, 6) !== 0;
}
