// Finds what a purge deletes. It reads the claims and not the catalog, so it also finds the uploads that are
// superseded, withdrawn, held or expired. The unit of a purge is a file as it was uploaded:
//
// 1. An upload is selected if the name of one of its products matches the filters.
// 2. A product that the archive has made selects the uploads behind it, if it lies wholly within the time of the
//    filters. Otherwise it is only made again, as is the daily file when one of its hours is purged.
// 3. A refused file has no product, and is selected by its own file name.

import pMap from "p-map";
import { UsageError } from "../../rinex/errors.ts";
import { baseName, parseFileName } from "../../rinex/file-name.ts";
import { DAY, startOfDay } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { NotFoundError } from "../bucket/errors.ts";
import { PREFIX, stemOfKey } from "../bucket/keys.ts";
import { isAmongStations, parseProductName, periodOfName, stemOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { matchesQuery, type Query } from "../catalog/filters.ts";
import { rowOf } from "../catalog/row.ts";
import { withAllIds } from "../documents/aliases.ts";
import type { Claim } from "../documents/claims.ts";
import { readManifest } from "../documents/manifest.ts";
import { isUploadClaim } from "../documents/ranking.ts";
import { RECEIPT_ID } from "../documents/receipt.ts";
import { listReviewIds, readReceipts } from "../documents/receipt-store.ts";
import { readStationSettings } from "../documents/station-settings.ts";
import { EMPTY_INTAKE, readUploadRecord, type UploadRecord } from "../documents/upload-record.ts";
import { claimedNamesOf } from "../ingest/intake.ts";
import { readUploadsOfOriginal } from "../ingest/originals.ts";
import { memberPathOf } from "../ingest/repack.ts";
import { listClaimedNames, readNamesOfDay } from "../publish/claimed-names.ts";
import { type NameState, publishedRecordOf, readNameState } from "../publish/name-state.ts";
import type { PurgedUpload } from "./plan.ts";

const CONCURRENCY = { concurrency: 16 };

export interface Selection {
  uploads: PurgedUpload[];
  /** The names of `Purge`. */
  names: string[];
  /** The published uploads that stay, although they are of the same station, type and time as a purged one. */
  overlapping: string[];
}

/** A selected file of an upload. `file` is undefined if the whole upload is meant. */
interface SelectedFile {
  record: UploadRecord;
  file: string | undefined;
}

/** Lists the days that have claims and can contain a match. */
async function listDays(store: Store, { from = -Infinity, to = Infinity }: Query): Promise<number[]> {
  const days: number[] = [];
  for await (const year of store.list(PREFIX.claims, undefined, "/"))
    for await (const { key } of store.list(year.key, undefined, "/")) {
      const [, yearDigits, dayOfYear] = key.split("/");
      days.push(startOfDay(Number(yearDigits), Number(dayOfYear)));
    }
  return days.filter((day) => day < to && day + 2 * DAY > from);
}

function matchesName(name: string, { from = -Infinity, to = Infinity, type, period, rate }: Query): boolean {
  const parsed = parseProductName(name);
  const isInTime = parsed.start < to && parsed.start + parsed.duration > from;
  const isIn = (list: readonly string[] | undefined, value = ""): boolean => list?.includes(value) ?? true;
  return isInTime && isIn(type, parsed.type) && isIn(period, parsed.period) && isIn(rate, parsed.rate);
}

/** Returns the filters that a name cannot answer. They are applied to the file that is published under the name. */
function contentFiltersOf({
  station: _a,
  from: _b,
  to: _c,
  type: _d,
  period: _e,
  rate: _f,
  ...content
}: Query): Query | undefined {
  return Object.keys(content).length > 0 ? content : undefined;
}

/** Reads the names of the selected stations on the days that can contain a match. */
async function readCandidates(store: Store, query: Query): Promise<NameState[]> {
  const prefixes = (await listDays(store, query)).flatMap((day) =>
    (query.station ?? [""]).map((station) => ({ day, station })),
  );
  const names = (await pMap(prefixes, ({ day, station }) => listClaimedNames(store, day, station), CONCURRENCY)).flat();
  const { from, to } = query;
  return pMap(
    new Set(names.filter((name) => matchesName(name, { from, to }))),
    (name) => readNameState(store, name),
    CONCURRENCY,
  );
}

/** Returns the names whose uploads a made product has its data from. Merged navigation data selects nothing. */
async function sourcesOf(store: Store, { madeBy }: Claim): Promise<NameState[]> {
  if (madeBy.kind === "hours") return [await readNameState(store, madeBy.name)];
  if (madeBy.kind !== "day" || !(await readManifest(store, madeBy))) return [];
  return (await readNamesOfDay(store, madeBy)).filter(({ name }) => parseProductName(name).period !== "01D");
}

const isLive = ({ state }: Claim): boolean => state !== "gone";

async function selectNames(store: Store, candidates: readonly NameState[], query: Query): Promise<NameState[]> {
  const { from = -Infinity, to = Infinity } = query;
  const content = contentFiltersOf(query);
  const matching = candidates.filter((state) => {
    const record = publishedRecordOf(state);
    return (
      matchesName(state.name, query) && (!content || (record !== undefined && matchesQuery(rowOf(record), content)))
    );
  });
  const made = matching.flatMap(({ name, claims }) => {
    const { start, duration } = periodOfName(name);
    return start >= from && start + duration <= to
      ? claims.claims.filter((claim) => isLive(claim) && !isUploadClaim(claim))
      : [];
  });
  const requests = new Map(made.map((claim) => [JSON.stringify(claim.madeBy), claim]));
  const sources = (await pMap(requests.values(), (claim) => sourcesOf(store, claim), CONCURRENCY)).flat();
  return [...new Map([...matching, ...sources].map((state) => [stemOf(state.name), state])).values()];
}

/** Returns the files that claim these names. Throws if such a file also has data that is not selected. */
async function filesOfNames(store: Store, states: readonly NameState[]): Promise<SelectedFile[]> {
  const stems = new Set(states.map(({ name }) => stemOf(name)));
  const claims = states
    .flatMap((state) => state.claims.claims)
    .filter((claim) => isUploadClaim(claim) && isLive(claim));
  const filesOf = async ([id, [{ original }]]: [string, Claim[]]): Promise<SelectedFile[]> => {
    const record = (await readUploadRecord(store, id, original))?.record;
    if (!record) throw new UsageError(`the record of the upload ${id} is lost; run check --repair first`);
    const claimed = claimedNamesOf(record.intake ?? EMPTY_INTAKE);
    const files = new Set(claimed.filter(({ name }) => stems.has(stemOf(name))).map(({ file }) => file));
    const other = claimed.find(({ name, file }) => files.has(file) && !stems.has(stemOf(name)));
    if (other)
      throw new UsageError(
        `${other.file ?? record.upload.key} also contains ${other.name}, and a file can only be purged as a whole. Widen the filters; to keep the rest, download it first and send it again afterwards`,
      );
    return [...files].map((file) => ({ record, file }));
  };
  return (
    await pMap(
      groupBy(claims, ({ by }) => by),
      filesOf,
      CONCURRENCY,
    )
  ).flat();
}

function matchesFileName(file: string, { station = [], from = -Infinity, to = Infinity, type }: Query): boolean {
  const { station: named, start, period = DAY, kind } = parseFileName(baseName(file)) ?? {};
  if (named === undefined || start === undefined || !isAmongStations(named.toUpperCase(), station)) return false;
  return start < to && start + period > from && (type?.includes(kind ?? "") ?? true);
}

/** A dismissed upload is on no list, but it has a decision. */
async function findRefusedFiles(store: Store, query: Query): Promise<SelectedFile[]> {
  if (contentFiltersOf(query) || query.period || query.rate) return [];
  const decided = (await store.listAll(PREFIX.uploadDecisions)).map(({ key }) => stemOfKey(key));
  const receipts = await readReceipts(store, [...new Set([...(await listReviewIds(store, "refusals")), ...decided])]);
  const selected: SelectedFile[] = [];
  for (const { id, upload, original, refusals, products, held } of receipts) {
    // A refusal of an earlier release does not name its file, so only an upload without any other file can be meant.
    const isAlone = products.length + held.length === 0;
    const files = refusals.flatMap(({ file = isAlone ? baseName(upload.key) : "" }) =>
      matchesFileName(file, query) ? file : [],
    );
    const record =
      original && files.length > 0 ? (await readUploadRecord(store, id, original.sha256))?.record : undefined;
    if (record) selected.push(...files.map((file) => ({ record, file })));
  }
  return selected;
}

async function readWholeUpload(store: Store, id: string): Promise<SelectedFile> {
  const record = RECEIPT_ID.test(id) ? (await readUploadRecord(store, id))?.record : undefined;
  if (!record) throw new NotFoundError(`there is no receipt ${id}`);
  return { record, file: undefined };
}

/** Returns what is purged of all uploads that share one original. They have the same members. */
async function purgesOfOriginal(
  store: Store,
  original: string,
  files: readonly SelectedFile[],
): Promise<Array<PurgedUpload & { formerNames: string[] }>> {
  const paths = files.map(({ file }) => memberPathOf(file ?? ""));
  const members = paths.every((path) => path !== undefined) ? [...new Set(paths)] : undefined;
  const isPurged = ({ file }: { file?: string }): boolean => members?.includes(memberPathOf(file ?? "") ?? "") ?? true;
  const records = (await readUploadsOfOriginal(store, original)).filter(({ removed }) => !removed);
  return pMap(records, async ({ id, upload, intake }) => {
    const names = claimedNamesOf(intake ?? EMPTY_INTAKE)
      .filter(isPurged)
      .map(({ name }) => name);
    const states = await pMap(names, (name) => readNameState(store, name), CONCURRENCY);
    const checksums = states.flatMap(({ claims }) => claims.claims.find(({ by }) => by === id)?.sha256 ?? []);
    const formerNames = intake?.retired.filter(isPurged).map(({ name }) => name) ?? [];
    return { receipt: id, original, key: upload.key, members, names, checksums, formerNames };
  });
}

function findOverlapping(candidates: readonly NameState[], purged: readonly string[]): string[] {
  const stems = new Set(purged.map(stemOf));
  const byStation = groupBy(purged.map(parseProductName), ({ station, type }) => station + type);
  return candidates.flatMap((state) => {
    const { station, type, start, duration } = parseProductName(state.name);
    const overlaps = byStation
      .get(station + type)
      ?.some((each) => each.start < start + duration && start < each.start + each.duration);
    const record = publishedRecordOf(state);
    return overlaps && record?.origin === "upload" && !stems.has(stemOf(state.name)) ? record.name : [];
  });
}

/** Selects the uploads that match a query with stations, and the uploads with the IDs `receipts`. */
export async function selectForPurge(store: Store, given: Query, receipts: readonly string[] = []): Promise<Selection> {
  if (!given.station && (receipts.length === 0 || Object.keys(given).length > 0))
    throw new UsageError("a purge needs the stations whose data it deletes", { option: "station" });
  // Refused files keep a former ID, and so do the files that a rename has not yet reached.
  const query = given.station
    ? { ...given, station: withAllIds(await readStationSettings(store), given.station) }
    : given;
  const candidates = query.station ? await readCandidates(store, query) : [];
  const states = await selectNames(store, candidates, query);
  const files = [
    ...(await filesOfNames(store, states)),
    ...(query.station ? await findRefusedFiles(store, query) : []),
    ...(await pMap(receipts, (id) => readWholeUpload(store, id))),
  ];
  const byOriginal = groupBy(
    files.filter(({ record }) => record.original),
    ({ record }) => record.original?.sha256 ?? "",
  );
  const found = (
    await pMap(byOriginal, ([original, each]) => purgesOfOriginal(store, original, each), CONCURRENCY)
  ).flat();
  const uploads = found.map(({ formerNames: _names, ...upload }) => upload).sort((a, b) => a.key.localeCompare(b.key));
  const purged = uploads.flatMap(({ names }) => names);
  const names = [...states.map(({ name }) => name), ...purged, ...found.flatMap(({ formerNames }) => formerNames)];
  return { uploads, names: [...new Set(names)].sort(), overlapping: findOverlapping(candidates, purged) };
}
