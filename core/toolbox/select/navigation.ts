import { UsageError } from "../../rinex/errors.ts";
import { correctionSubject, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { compareTimes, HOUR } from "../../rinex/time.ts";

/** Returns true for a navigation record that is to be kept. */
export type NavigationFilter = (record: NavigationRecord) => boolean;

/** The interval between each system's standard ephemeris epochs, and their offset from midnight, in seconds. */
const STANDARD_EPOCHS: Readonly<Record<string, readonly [number, number]>> = {
  G: [2 * HOUR, 0],
  C: [HOUR, 0],
  J: [HOUR, 0],
  E: [600, 0],
  R: [1800, 900],
};

/**
 * Parses selections of the form `[SYSTEMS::]TYPES:[MESSAGES]`, such as `G.E::EPH:LNAV.INAV+ION:`. A `.` separates the
 * items of a list, and a `+` separates selections.
 */
export function parseNavigationFilter(text: string): NavigationFilter {
  const selections = text
    .toUpperCase()
    .split("+")
    .map((part) => {
      const match = /^(?:([CEGIJRS.]+)::)?((?:EPH|STO|EOP|ION)(?:\.(?:EPH|STO|EOP|ION))*)(?::([A-Z0-9.]*))?$/.exec(
        part,
      );
      if (!match)
        throw new UsageError(`"${part}" is not a selection such as G.E::EPH:LNAV.INAV or ION:`, {
          option: "navigationTypes",
        });
      return { systems: match[1], types: match[2].split("."), messages: match[3] ? match[3].split(".") : undefined };
    });
  return ({ satellite, type, message }) =>
    selections.some(
      ({ systems, types, messages }) =>
        (systems?.includes(satellite[0]) ?? true) &&
        types.includes(type) &&
        (messages?.includes(message.split(" ")[0]) ?? true),
    );
}

/**
 * Returns false for an ephemeris that is not at one of its system's standard epochs, and true for all other records.
 */
export function isAtStandardEpoch({ type, satellite, time }: NavigationRecord): boolean {
  const [step, offset] = STANDARD_EPOCHS[satellite[0]] ?? [1, 0];
  return type !== "EPH" || time.seconds % step === offset;
}

/** Returns each satellite's last record of each message type. Galileo and others broadcast several types at once. */
export function selectLatestRecords(records: readonly NavigationRecord[]): NavigationRecord[] {
  const last = new Map<string, NavigationRecord>();
  for (const record of records) {
    const key = record.satellite + correctionSubject(record);
    if (compareTimes(record.time, (last.get(key) ?? record).time) >= 0) last.set(key, record);
  }
  return [...last.values()];
}
