import { nativeTimeSystem } from "../../rinex/header/facts.ts";
import { namedValues } from "../../rinex/navigation/field-names.ts";
import { fieldText, type NavigationRecord } from "../../rinex/navigation/record.ts";
import type { Time } from "../../rinex/time.ts";

/** One record of a navigation file: an ephemeris, or in version 4 also a correction. */
export interface PlainNavigationRecord {
  /** The record type: EPH, or in version 4 also STO, EOP or ION. */
  type: string;
  /** The satellite, as in `G01`, or only the letter of a system. */
  satellite: string;
  /** The message type, as in `LNAV`, followed by any subtype. Records of versions 2 and 3 get the name of version 4. */
  message: string;
  time: Time;
  /** The time system of `time`, which depends on the satellite: GPS, GAL, BDT, QZS, IRN, or GLO (which means UTC). */
  timeSystem: string;
  /** The values by name, as in `sqrtA`, in the file's units. A blank field is not listed. */
  values: Partial<Record<string, number>>;
  /** Only in an STO record: the two time scales (as in `GPUT`), the SBAS provider and the UTC ID. Each may be empty. */
  offset?: { scales: string; provider: string; utc: string };
}

export function toPlainNavigationRecord(record: NavigationRecord): PlainNavigationRecord {
  const { type, satellite, message, time } = record;
  const text = (index: number): string => fieldText(record, index).trim();
  return {
    type,
    satellite,
    message: message.replace(/ +/, " "),
    time: { ...time },
    timeSystem: nativeTimeSystem(satellite[0]),
    values: namedValues(record),
    ...(type === "STO" && { offset: { scales: text(0), provider: text(1), utc: text(2) } }),
  };
}
