// Converts corrections to and from the ION and STO records of RINEX version 4.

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

/** The value with which RINEX marks a transmission time as unknown. */
const UNKNOWN_TIME = "  .999999999999E+09";

/**
 * Converts a correction to a version 4 record. Returns undefined if half of an ionosphere model is missing, if the
 * model is of GLONASS or SBAS, or if no RINEX version defines the correction's name.
 */
export function correctionToRecord(correction: Correction): NavigationRecord | undefined {
  const { kind, name, values, since, reference, satellite, provider = "", utc = "" } = correction;
  const broadcaster = broadcastingSystemOf(correction);
  if (!broadcaster) return undefined;
  // A GPS satellite may broadcast the Galileo offset, but in another message type. The record then names only the
  // system.
  const recordSatellite = satellite?.[0] === broadcaster.system ? satellite : broadcaster.system;
  const common = { satellite: recordSatellite, message: broadcaster.message, version: 4, since };
  if (kind === "time") {
    const fields = joinFields([` ${name}`, ` ${provider}`, ` ${utc}`, UNKNOWN_TIME, ...values, 0]);
    return { ...common, type: "STO", time: timeAt(reference ?? since), fields };
  }
  const isComplete = values.filter((value) => value !== undefined).length === (broadcaster.system === "E" ? 4 : 8);
  const fields = joinFields([...values, undefined, undefined, undefined]);
  return isComplete && !/[RS]/.test(broadcaster.system)
    ? { ...common, type: "ION", time: timeAt(since), fields }
    : undefined;
}

/**
 * Converts a version 4 record to a correction. Returns undefined if no header line has the same meaning, which is the
 * case for the newer message types and for the QZSS model of the Japan region.
 */
export function correctionFromRecord(record: NavigationRecord): Correction | undefined {
  const { type, time } = record;
  const broadcaster = BROADCASTING_SYSTEMS.find(({ system }) => system === record.satellite[0]);
  if (!broadcaster || !isLegacyCorrection(record) || isJapanRegionModel(record)) return undefined;
  const numbers = (from: number, length: number): number[] =>
    Array.from({ length }, (_, index) => fieldValue(record, from + index));
  const satellite = record.satellite.length > 1 ? record.satellite : undefined;
  const common = { since: transmissionTime(record), satellite, lines: [] };
  if (type === "ION") {
    const { hour } = calendarOf(time.seconds);
    const values = numbers(0, broadcaster.system === "E" ? 4 : 8);
    return {
      ...common,
      kind: "ionosphere",
      name: broadcaster.ionosphere,
      values,
      hour: satellite || hour ? hour : undefined,
    };
  }
  const [name, provider, utc] = [0, 1, 2].map((index) => fieldText(record, index).trim() || undefined);
  if (type !== "STO" || name?.length !== 4) return undefined;
  return { ...common, kind: "time", name, values: numbers(4, 2), reference: time.seconds, provider, utc };
}

/** Checks whether a record is a time offset with a quadratic term (A2), for which header lines have no field. */
export function hasQuadraticTerm(record: NavigationRecord): boolean {
  return record.type === "STO" && fieldValue(record, 6) !== 0;
}
