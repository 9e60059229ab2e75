import type { Period } from "../../rinex/time.ts";
import { groupBy } from "../model/group.ts";

/**
 * Of things that each hold until the next about the same subject, those that a period needs: all that start in it, and
 * the one that is in force at its start. Where there is neither, the first one after it stands in.
 */
export function selectInForce<Item>(
  items: readonly Item[],
  period: Period,
  describe: (item: Item) => { subject: string; since: number },
): Item[] {
  const end = period.start + period.duration;
  const described = items.map((item) => ({ item, ...describe(item) }));
  const needed = [...groupBy(described, ({ subject }) => subject).values()].flatMap((group) => {
    const times = group.map(({ since }) => since).sort((a, b) => a - b);
    const from = times.findLast((since) => since <= period.start) ?? times[0];
    return group.filter(({ since }) => since === from || (since > from && since < end));
  });
  const kept = new Set(needed.map(({ item }) => item));
  return items.filter((item) => kept.has(item));
}
