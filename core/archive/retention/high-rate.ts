// Deletes a day of a high-rate stream with its originals, as `keepHighRateDays` asks. The steps are:
//
// 1. Make the day's 30 s file a source (retained-day.ts).
// 2. List the day's files in its expiry document, each upload with its original.
// 3. Remove these uploads (ingest/removal.ts). Superseded and withdrawn uploads go too. Held ones wait for the operator.
// 4. Splice the day again. It has no parts left, so that removes its daily files.
// 5. When the execution ends, the function `finish` erases the originals that the document lists.
//
// A repetition after a crash takes the uploads of step 3 from the document, since their claims may be gone already.

import pMap from "p-map";
import { DAY } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { manifestKey, PREFIX } from "../bucket/keys.ts";
import { dailyName, parseStream, periodOfName, type StreamDay, streamDayOf, withStation } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { splitIntoHours } from "../days/hours.ts";
import { spliceDay } from "../days/splice.ts";
import { formerIdsOf, isAlias } from "../documents/aliases.ts";
import { addExpiredFiles, expiredFileOf, readExpiredFiles } from "../documents/expiry.ts";
import { daysTouchedBy, isSpliced, readManifest } from "../documents/manifest.ts";
import { isUploadClaim, winnerOf } from "../documents/ranking.ts";
import { readReceipt } from "../documents/receipt-store.ts";
import { readStationSettings } from "../documents/station-settings.ts";
import { readUploadRecord, type UploadRecord } from "../documents/upload-record.ts";
import { listMarkers } from "../documents/work-markers.ts";
import { finishRemoval, markRemoved } from "../ingest/removal.ts";
import { memberPathOf } from "../ingest/repack.ts";
import { readNamesOfDay } from "../publish/claimed-names.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDueSplices } from "../runtime/work.ts";
import { dueTimeOf } from "./due.ts";
import { retainSampledDay } from "./retained-day.ts";

/** Ends the expiry of a day without an error. The sweep requests it again after the rename. */
export class RenameInProgress extends Error {}

/** An upload with files of the day. */
interface DueUpload {
  record: UploadRecord;
  /** The paths of those files in a zip or tar. It is undefined if the whole upload goes. */
  members: string[] | undefined;
  /** The names of all products of those files. A file can have data of several days. */
  names: string[];
}

function isOfDay(name: string, day: StreamDay): boolean {
  return manifestKey(streamDayOf(name)) === manifestKey(day);
}

/** Returns undefined if the upload cannot be divided, because an earlier release did not record its members. */
function selectFiles(record: UploadRecord, day: StreamDay): DueUpload | undefined {
  const products = record.intake?.products ?? [];
  const files = new Set(products.filter(({ name }) => isOfDay(name, day)).map(({ file }) => file));
  const names = products.filter(({ file }) => files.has(file)).map(({ name }) => name);
  const members = [...files].map((file) => memberPathOf(file ?? ""));
  if (members.every((member) => member !== undefined)) return { record, members, names };
  const isWhole = names.every((name) => streamDayOf(name).stream === day.stream) && !record.intake?.held.length;
  return isWhole ? { record, members: undefined, names } : undefined;
}

/** Returns the uploads that claim a name of the day, or undefined if one of them cannot be removed. */
async function findUploads(store: Store, day: StreamDay): Promise<DueUpload[] | undefined> {
  const claims = (await readNamesOfDay(store, day)).flatMap((state) => state.claims.claims);
  const byId = groupBy(
    claims.filter((claim) => isUploadClaim(claim) && claim.state === "standing"),
    ({ by }) => by,
  );
  const select = async ([id, [{ original }]]: [string, typeof claims]): Promise<DueUpload | undefined> => {
    const record = (await readUploadRecord(store, id, original))?.record;
    return record && selectFiles(record, day);
  };
  const uploads = await pMap(byId, select, { concurrency: 8 });
  return uploads.every((upload) => upload !== undefined) ? uploads : undefined;
}

/** Whether a day is old enough, and is not about to be spliced, so that its published files have all of its data. */
async function isReady(store: Store, day: StreamDay, keptDays: number, now: number): Promise<boolean> {
  const manifest = await readManifest(store, day);
  return now >= dueTimeOf(day.day + DAY, keptDays) && (!manifest || isSpliced(manifest));
}

/**
 * Returns a function that throws if a rename may have divided the station's files between two IDs since this call.
 * What was read in that time can lack files, or show a superseded upload as the published one.
 */
async function watchForRename(store: Store, station: string): Promise<() => Promise<void>> {
  async function readFormerIds(): Promise<string> {
    const aliases = await readStationSettings(store);
    const formerIds = formerIdsOf(aliases, station);
    const markers = await listMarkers(store, `${PREFIX.work}rename/`);
    const isMoving = markers.some(({ request }) => request.kind === "rename" && formerIds.includes(request.station));
    if (isMoving || isAlias(aliases, station)) throw new RenameInProgress();
    return formerIds.join();
  }
  const before = await readFormerIds();
  return async () => {
    if ((await readFormerIds()) !== before) throw new RenameInProgress();
  };
}

/** `now` is in seconds. Nothing happens unless all uploads of the day are due. */
export async function expireHighRate(archive: Archive, day: StreamDay, keptDays: number, now: number): Promise<void> {
  const { store } = archive;
  await completeRemovals(archive, day, now);
  const requireWholeDay = await watchForRename(store, parseStream(day.stream).station);
  if (await adoptInterruptedExpiry(store, day)) await completeRemovals(archive, day, now);
  const uploads = (await findUploads(store, day)) ?? [];
  const isOld = ({ record }: DueUpload): boolean => now >= dueTimeOf(Date.parse(record.upload.time) / 1000, keptDays);
  if (uploads.length === 0 || !uploads.every(isOld)) return;
  const touched = new Set(uploads.flatMap(({ names }) => names.flatMap((name) => daysTouchedBy(periodOfName(name)))));
  const days = [...touched].map((each) => ({ stream: day.stream, day: each }));
  for (const each of days) if (!(await isReady(store, each, keptDays, now))) return;

  for (const each of days) await retainSampledDay(archive, each, requireWholeDay);
  await requireWholeDay();
  // The document of `day` is written last, because it is the one from which a repetition goes on.
  for (const each of days.sort((a, b) => Number(a.day === day.day) - Number(b.day === day.day))) {
    const claims = (await readNamesOfDay(store, each)).flatMap((state) => state.claims.claims);
    const made = claims.filter((claim) => !isUploadClaim(claim)).map(expiredFileOf);
    const uploaded = uploads.flatMap(({ record: { id, original }, names }) =>
      names.filter((name) => isOfDay(name, each)).map((name) => ({ name, receipt: id, original: original?.sha256 })),
    );
    await addExpiredFiles(store, each, [...made, ...uploaded]);
  }
  await completeRemovals(archive, day, now);
}

/**
 * Takes over the list of an expiry that a rename has interrupted, and returns whether there is one. Sampling the files
 * that are left would give a second 30 s file, from only a part of the data.
 */
async function adoptInterruptedExpiry(store: Store, { stream, day }: StreamDay): Promise<boolean> {
  const { station } = parseStream(stream);
  const lists = await pMap(formerIdsOf(await readStationSettings(store), station), (former) =>
    readExpiredFiles(store, { stream: withStation(stream, former), day }),
  );
  const files = lists.filter((list) => list.some(({ original }) => original)).flat();
  const renamed = files.map((file) => ({ ...file, name: withStation(file.name, station) }));
  if (renamed.length > 0) await addExpiredFiles(store, { stream, day }, renamed);
  return renamed.length > 0;
}

/** Runs steps 3 and 4 for the uploads that the expiry document lists with their originals. */
async function completeRemovals(archive: Archive, day: StreamDay, now: number): Promise<void> {
  const { store } = archive;
  const listed = groupBy(
    (await readExpiredFiles(store, day)).filter(({ original }) => original),
    ({ receipt }) => receipt ?? "",
  );
  if (listed.size === 0) return;
  const states = await readNamesOfDay(store, day);
  const claimants = new Set(
    states.flatMap(({ claims }) => claims.claims.flatMap(({ by, state }) => (state === "gone" ? [] : by))),
  );
  // The published uploads go last. Otherwise a superseded one would take their place for a moment.
  const winners = new Set(states.map(({ claims }) => winnerOf(claims)?.by));
  const inOrder = [...listed].sort(([a], [b]) => Number(winners.has(a)) - Number(winners.has(b)));
  for (const [receipt, [{ original = "" }]] of inOrder) {
    // A day can have a hundred uploads, so a repetition skips those that are done.
    const isDone = !claimants.has(receipt) && (await readReceipt(store, receipt))?.removed?.isComplete;
    if (isDone) continue;
    const stored = (await readUploadRecord(store, receipt, original))?.record;
    const selected = stored && !stored.removed ? selectFiles(stored, day) : undefined;
    const removal = {
      cause: "expired" as const,
      time: new Date(1000 * now).toISOString(),
      members: selected?.members,
      checksums: [],
    };
    const record = selected?.names.length ? await markRemoved(store, selected.record.id, original, removal) : stored;
    if (!record?.removed) continue;
    const { manifests } = await finishRemoval(archive, record);
    await requestDueSplices(
      archive,
      manifests.filter((manifest) => manifestKey(manifest) !== manifestKey(day)),
    );
  }
  await splitIntoHours(archive, dailyName(day));
  await spliceDay(archive, day);
}
