import { DAY } from "../../../rinex/time.ts";
import { EVENT_RETENTION_DAYS, type LogPage, pageKey } from "../../documents/event-log.ts";
import type { Inventory } from "./inventory.ts";

/**
 * Checks that no page of the event log is missing. A page is stored when the next page begins, so it must exist until
 * the first event of the next page expires.
 */
export async function checkLog(inventory: Inventory): Promise<void> {
  const checkPredecessor = async ({ first, events }: LogPage): Promise<void> => {
    if (first > 0 && events.length > 0 && Date.now() - Date.parse(events[0].time) < EVENT_RETENTION_DAYS * DAY * 1000)
      await inventory.reportMissing({ key: pageKey(first), message: "the next page of the event log requires it" });
  };
  await inventory.read("earlierEvents", checkPredecessor);
  await inventory.read("latestEvents", checkPredecessor);
}
