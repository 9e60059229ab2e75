import pMap from "p-map";
import { BadDataError } from "../../rinex/errors.ts";
import { expiryKey } from "../bucket/keys.ts";
import type { StreamDay } from "../bucket/names.ts";
import { readSettings } from "../documents/config.ts";
import { readExpiredFiles } from "../documents/expiry.ts";
import { eraseUnneededOriginal } from "../ingest/originals.ts";
import type { Archive } from "../runtime/archive.ts";
import { isHighRate } from "./due.ts";
import { expireHighRate, RenameInProgress } from "./high-rate.ts";
import { expireParts } from "./parts.ts";

/** Applies the current retention settings to one day of a stream. A day that cannot be verified is kept. */
export async function expireDay(archive: Archive, { stream, day }: StreamDay): Promise<void> {
  const { keepPartsDays, keepHighRateDays } = await readSettings(archive.store);
  const now = Date.now() / 1000;
  try {
    if (isHighRate(stream)) await expireHighRate(archive, { stream, day }, keepHighRateDays, now);
    await expireParts(archive, { stream, day }, keepPartsDays, now);
  } catch (error) {
    if (error instanceof RenameInProgress) return;
    if (!(error instanceof BadDataError)) throw error;
    archive.observe({ what: "bad-data", key: expiryKey({ stream, day }), detail: error.message });
  }
}

/** Erases the originals of the uploads that `expireDay` has removed. */
export async function eraseExpiredOriginals(archive: Archive, day: StreamDay): Promise<void> {
  const originals = new Set((await readExpiredFiles(archive.store, day)).flatMap(({ original }) => original ?? []));
  await pMap(originals, (sha256) => eraseUnneededOriginal(archive, sha256), { concurrency: 16 });
}
