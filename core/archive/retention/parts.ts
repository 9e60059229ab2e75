// Lets the parts of a day expire, as `keepPartsDays` asks. The steps are:
//
// 1. Verify, for each published part, that its original is intact, and that the published daily file has all its values.
// 2. List the verified parts in the day's expiry document.
// 3. Mark the claim of each as expired, and reconcile its name, which removes the file and its index record.
//
// A repetition after a crash finds the parts of step 2 in the document, and goes on with step 3.

import { withScratch } from "../../rinex/input/scratch.ts";
import { groupBy } from "../../toolbox/index.ts";
import { originalKey } from "../bucket/keys.ts";
import { dailyName, parseStream, periodOfName, type StreamDay } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type Claim, withClaimExpired } from "../documents/claims.ts";
import { addExpiredFiles, expiredFileOf, isAmongExpired, readExpiredFiles } from "../documents/expiry.ts";
import { daysTouchedBy } from "../documents/manifest.ts";
import { isUploadClaim, winnerOf } from "../documents/ranking.ts";
import { readNamesOfDay } from "../publish/claimed-names.ts";
import { fetchCurrentProducts } from "../publish/fetch.ts";
import { amendClaims, publishedRecordOf, readNameState } from "../publish/name-state.ts";
import { isInPlace, reconcileName } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";
import { dueTimeOf, endOfLastDay } from "./due.ts";
import { findContainedParts } from "./same-values.ts";

/** `now` is in seconds. */
export async function expireParts(archive: Archive, day: StreamDay, keptDays: number, now: number): Promise<void> {
  const { store } = archive;
  const isDue = ({ name }: Claim): boolean => {
    const { start, duration } = periodOfName(name);
    return now >= dueTimeOf(endOfLastDay(start + duration), keptDays);
  };
  const listed = await readExpiredFiles(store, day);
  const parts = (await readNamesOfDay(store, day)).flatMap((state) => {
    const winner = winnerOf(state.claims);
    return winner && winner.days.length > 0
      ? { state, winner, isListed: isAmongExpired(listed, expiredFileOf(winner)) }
      : [];
  });
  const candidates = parts.filter(
    ({ state, winner, isListed }) => !isListed && isDue(winner) && isInPlace(state, winner),
  );
  const verified = new Set(
    await verifyParts(
      store,
      day,
      candidates.map(({ winner }) => winner),
    ),
  );

  // A part that crosses midnight is listed for both days, since either may have to rebuild its manifest.
  const byDay = groupBy(
    [...verified].flatMap((claim) => claim.days.map((each) => ({ each, claim }))),
    ({ each }) => each,
  );
  for (const [each, entries] of [...byDay].sort(([a], [b]) => b - a))
    await addExpiredFiles(
      store,
      { ...day, day: each },
      entries.map(({ claim }) => expiredFileOf(claim)),
    );
  for (const { state, winner, isListed } of parts)
    if (isListed || verified.has(winner))
      await reconcileName(archive, await amendClaims(store, state, (all) => withClaimExpired(all, winner.by)));
}

/** Returns the parts that may be deleted. They are sorted by their start. */
async function verifyParts(store: Store, { stream }: StreamDay, parts: readonly Claim[]): Promise<Claim[]> {
  if (parts.length === 0) return [];
  // Many receivers end a file with the first epoch of the next one. For the last part, that is in the next day's file.
  const days = new Set(
    parts.flatMap(({ name }) => daysTouchedBy({ ...periodOfName(name), duration: periodOfName(name).duration + 1 })),
  );
  const states = await Promise.all(
    [...days].sort((a, b) => a - b).map((day) => readNameState(store, dailyName({ stream, day }))),
  );
  const dailies = states.flatMap((state) => publishedRecordOf(state) ?? []);
  if (dailies.length === 0) return [];
  const isContained = await withScratch(async (scratch) => {
    const files = parts.map(({ name, sha256 }) => ({ name, sha256: sha256 ?? "" }));
    const sources = await fetchCurrentProducts(store, [...dailies, ...files], scratch);
    // If a file has just changed, its new row makes the sweep look at the day again.
    return sources
      ? findContainedParts(sources.slice(0, dailies.length), sources.slice(dailies.length), parseStream(stream).type)
      : [];
  });

  const intact = new Map<string, boolean>();
  const verified: Claim[] = [];
  for (const claim of parts.filter((_, index) => isContained[index])) {
    const { original } = claim;
    if (original && !intact.has(original))
      intact.set(original, (await store.checksums(originalKey(original)))?.sha256 === original);
    if (!isUploadClaim(claim) || intact.get(original ?? "")) verified.push(claim);
  }
  return verified;
}
