// Interprets the health field of each system. A satellite is healthy if none of the signals that it sends is marked as
// unusable.

import { fieldValue, type NavigationRecord } from "../../rinex/navigation/record.ts";

const KEPLERIAN_HEALTH_FIELD = 24;
const STATE_VECTOR_HEALTH_FIELD = 6;
const GLONASS_HEALTH_FLAGS_FIELD = 18;

/** Returns whether an ephemeris allows its satellite to be used. It must be of a message type that RINEX 3 has. */
export function isHealthy(record: NavigationRecord): boolean {
  switch (record.satellite[0]) {
    case "E":
      return isGalileoHealthy(fieldValue(record, KEPLERIAN_HEALTH_FIELD));
    case "J":
      return isQzssHealthy(fieldValue(record, KEPLERIAN_HEALTH_FIELD));
    case "R":
      return isGlonassHealthy(
        fieldValue(record, STATE_VECTOR_HEALTH_FIELD),
        fieldValue(record, GLONASS_HEALTH_FLAGS_FIELD),
      );
    case "S":
      return isSbasHealthy(fieldValue(record, STATE_VECTOR_HEALTH_FIELD));
    default:
      // For GPS, BeiDou and NavIC, every bit reports a failure of the data or of a signal.
      return fieldValue(record, KEPLERIAN_HEALTH_FIELD) === 0;
  }
}

/**
 * E1-B, E5a and E5b have three bits each: one for invalid data, and two for a status. Status 1 is out of service and 3
 * is in test. Status 2 is the extended operations mode, in which the signal may be used (OS SIS ICD 2.1).
 *
 * The accuracy is not consulted, because some writers give every record the value for "no prediction available".
 */
function isGalileoHealthy(health: number): boolean {
  const extendedOperations = 0b100_100_100;
  return (health & ~extendedOperations) === 0;
}

/** A satellite sends either L1C/A or L1C/B, and sets the bit of the one that it does not send (IS-QZSS-PNT-006). */
function isQzssHealthy(health: number): boolean {
  const withoutL1CA = 0b01_0000;
  const withoutL1CB = 0b00_0001;
  return health === 0 || health === withoutL1CA || health === withoutL1CB;
}

/**
 * Only the highest of the three bits of the health word Bn reports a failure. RINEX specifies that bit alone, but some
 * writers give all three. RINEX 3.05 adds `flags`: the satellite's own fast alarm (ln), and its health in the almanac.
 */
function isGlonassHealthy(health: number, flags: number): boolean {
  if (health !== 0 && health !== 0b010) return false;
  // RINEX marks unknown flags with a larger number.
  if (flags < 0 || flags > 0b111) return true;
  const hasAlarm = (flags & 0b100) !== 0;
  const isAlmanacReported = (flags & 0b010) !== 0;
  const isHealthyInAlmanac = (flags & 0b001) !== 0;
  return !hasAlarm && (isHealthyInAlmanac || !isAlmanacReported);
}

/**
 * Bits 0 to 3 come from message 17, and only bit 0 concerns the satellite's ranging. Bit 4 means that message 17 was
 * not received, and writers then set bits 0 to 3 too. Bit 5 means that the accuracy index is 15, "do not use".
 */
function isSbasHealthy(health: number): boolean {
  const isRangingOff = (health & 0b01_0001) === 0b00_0001;
  return health >= 0 && health < 0b10_0000 && !isRangingOff;
}
