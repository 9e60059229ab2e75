import { baseName, parseFileName } from "../../rinex/file-name.ts";
import { isBulk, senderOf } from "../bucket/drop-keys.ts";
import { sha256Prefix } from "../bucket/keys.ts";
import { STATION_NAME } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { newEvent } from "../documents/event.ts";
import { queueEvent } from "../documents/outbox.ts";
import { REVIEW_LISTS } from "../documents/receipt.ts";
import type { Intake, UploadRecord } from "../documents/upload-record.ts";

const MAX_MESSAGE_LENGTH = 1000;

/**
 * Queues a `held` or `refused` event for an upload, unless the `prior` intake already had that state. Call it before
 * writing the upload record. A crash between the two then repeats the event, with the same ID, and cannot lose it.
 */
export async function queueReviewEvents(
  store: Store,
  record: UploadRecord,
  prior: Intake | null | undefined,
): Promise<void> {
  const { id, upload, original, intake } = record;
  const name = baseName(upload.key);
  const namedStation = [parseFileName(name)?.station, senderOf(upload.key)].find((each) =>
    STATION_NAME.test(each ?? ""),
  );
  for (const list of REVIEW_LISTS) {
    const first = intake?.[list][0];
    if (!first || prior?.[list].length) continue;
    const facts = {
      kind: list === "held" ? ("held" as const) : ("refused" as const),
      station: "station" in first ? first.station : (namedStation?.toUpperCase() ?? null),
      name,
      key: upload.key,
      sha256: original?.sha256,
      receipt: id,
      message: `${first.code}: ${first.message}`.slice(0, MAX_MESSAGE_LENGTH),
      ...(isBulk(upload.key) && { backfill: true as const }),
    };
    await queueEvent(store, newEvent(facts, sha256Prefix(`${id} ${list}`, 24)));
  }
}
