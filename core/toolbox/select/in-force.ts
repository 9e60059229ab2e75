import type { Period } from "../../rinex/time.ts";
import { groupBy } from "../model/group.ts";

/**
 * Selects the items that are in force during a period, such as ionosphere corrections. Each item is valid from its
 * `since` until the next item with the same `subject`.
 *
 * For each subject, the result contains the item that is in force at the start of the period, and all items that start
 * within the period. If there are none of either, it contains the first item after the period.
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
