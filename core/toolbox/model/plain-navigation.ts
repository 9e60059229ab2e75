import { nativeTimeSystem } from "../../rinex/header/facts.ts";
import { namedValues } from "../../rinex/navigation/field-names.ts";
import { fieldText, type NavigationRecord } from "../../rinex/navigation/record.ts";
import type { Time } from "../../rinex/time.ts";

export interface PlainNavigationRecord {
  /** EPH, or in version 4 also STO, EOP and ION. */
  type: string;
  /** As in `G01`, or a system's letter alone. */
  satellite: string;
  /** As in `LNAV`, with its subtype if it has one. For versions 2 and 3 it is what version 4 would say. */
  message: string;
  time: Time;
  /** That of the satellite's system: GPS, GAL, BDT, QZS, IRN, or GLO, which is UTC. */
  timeSystem: string;
  /** By name, as in `sqrtA`, in the file's units. A blank field is not listed. */
  values: Partial<Record<string, number>>;
  /** Of an STO record: its two time scales as in `GPUT`, the SBAS provider, and which UTC. Each may be empty. */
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
