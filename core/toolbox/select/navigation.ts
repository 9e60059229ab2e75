import { UsageError } from "../../rinex/errors.ts";
import { correctionSubject, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { compareTimes, HOUR } from "../../rinex/time.ts";

export type NavigationFilter = (record: NavigationRecord) => boolean;

/** For each system, the step of its standard epochs and their offset, in seconds. */
const STANDARD_EPOCHS: Readonly<Record<string, readonly [number, number]>> = {
  G: [2 * HOUR, 0],
  C: [HOUR, 0],
  J: [HOUR, 0],
  E: [600, 0],
  R: [1800, 900],
};

/** Reads `[SYSTEMS::]TYPES:[MESSAGES]`, with `.` within a list and `+` between selections. */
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

export function isAtStandardEpoch({ type, satellite, time }: NavigationRecord): boolean {
  const [step, offset] = STANDARD_EPOCHS[satellite[0]] ?? [1, 0];
  return type !== "EPH" || time.seconds % step === offset;
}

/** Each satellite's last record of each message, since Galileo and others send several side by side. */
export function selectLatestRecords(records: readonly NavigationRecord[]): NavigationRecord[] {
  const last = new Map<string, NavigationRecord>();
  for (const record of records) {
    const key = record.satellite + correctionSubject(record);
    if (compareTimes(record.time, (last.get(key) ?? record).time) >= 0) last.set(key, record);
  }
  return [...last.values()];
}
