// Finds out what new site logs would change, without storing anything. It compares the logs with the header facts in
// the index records, at each file's first epoch, so it reads no data.

import pMap from "p-map";
import * as z from "zod";
import { UsageError } from "../../rinex/errors.ts";
import { encodeText, type HeaderRecord, headerRecord } from "../../rinex/header/header.ts";
import { withFields } from "../../rinex/header/labels.ts";
import { compareWithSiteLog, hasEquipmentAt, parseSiteLog, type SiteLog } from "../../toolbox/index.ts";
import { siteOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { search } from "../catalog/search.ts";
import { type ConfigFile, readSettings } from "../documents/config.ts";
import { type IndexRecord, recordSchema } from "../documents/index-record.ts";
import { describeVersion, readHistoryFor } from "../documents/site-log-changes.ts";
import { newVersion, versionInForce, withVersion } from "../documents/site-log-versions.ts";
import { chooseLogOwner, listLogOwners, readVersionText } from "../documents/site-logs.ts";
import { readStationSettings, settingsOfStation } from "../documents/station-settings.ts";
import { readRecord } from "../publish/publish.ts";

/** Each file costs one request, so a page has only this many. */
const FILES_PER_PAGE = 1000;

const { metadataStatus, metadataDifferences } = recordSchema.shape;

const affectedFileSchema = z.object({
  name: z.string(),
  newStation: z.string().optional().describe("the ID that the file would get, if the log gives it a country"),
  statusBefore: metadataStatus,
  statusAfter: metadataStatus,
  differences: metadataDifferences.describe("the items in which the published header differs from the log"),
});
export type AffectedFile = z.infer<typeof affectedFileSchema>;

export const siteLogPreviewSchema = z.object({
  station: z.string(),
  inForce: z.string().nullable().describe("the name of the given log that would be in force; null if none would"),
  corrects: z.boolean().describe("true if the headers would get the log's values, and false if they are only compared"),
  warnings: z.array(z.string()),
  examined: z.int().describe("the number of observation files on this page"),
  files: z.array(affectedFileSchema).describe("those of them whose header, name or comparison would change"),
  cursor: z.string().optional(),
});
export type SiteLogPreview = z.infer<typeof siteLogPreviewSchema>;

/** Returns one page of the files that would change if these logs, all of one station, were stored in this order. */
export async function previewSiteLogs(
  store: Store,
  logs: readonly ConfigFile[],
  cursor?: string,
): Promise<SiteLogPreview> {
  const settings = await readSettings(store);
  const parsed = logs.map((file) => ({ file, log: parseSiteLog(file) }));
  const main = parsed.find(({ log }) => log.station.length === 9) ?? parsed[0];
  const foreign = parsed.find(({ log }) => !main.log.station.startsWith(log.station));
  if (foreign)
    throw new UsageError(`this is the log of ${foreign.log.station}, and not of ${main.log.station}`, {
      file: foreign.file.name,
    });

  const before = await readHistoryFor(store, settings.files, main.log.station, main.file.name);
  const { station } = before;
  const added = parsed.map(({ file, log }) => ({ file, version: newVersion(file, log, undefined) }));
  const versions = added.reduce((list, { version }) => withVersion(list, version), before.versions);
  const { sha256 } = versionInForce(versions) ?? added[0].version;
  const winner = added.find(({ version }) => version.sha256 === sha256)?.file;
  const log = parseSiteLog(winner ?? (await readVersionText(store, station, sha256)));
  const own = settingsOfStation(await readStationSettings(store, settings.files), station);
  const corrects = own.correctFromSiteLog ?? settings.correctFromSiteLog;

  const others = (await listLogOwners(store, settings.files, station)).filter(
    ({ storedAs }) => !before.storedAs.includes(storedAs),
  );
  const owners = [...others, { station, storedAs: station }];
  const page = await search(store, { station: [siteOf(station)], type: ["obs"] }, { limit: FILES_PER_PAGE, cursor });
  const rows = page.rows.filter((row) => chooseLogOwner(owners, row.station)?.station === station);
  const records = await pMap(rows, ({ name }) => readRecord({ store }, name), { concurrency: 16 });
  return {
    station,
    inForce: winner?.name ?? null,
    corrects,
    warnings: added.flatMap(({ file, version }) => describeVersion(file.name, version, { ...before, versions })),
    examined: rows.length,
    files: records.flatMap((record) => (record ? describeEffect(record, log, station, corrects) : [])),
    cursor: page.cursor,
  };
}

/** Returns what a log would change about a file, or an empty list if it would change nothing. */
function describeEffect(record: IndexRecord, log: SiteLog, station: string, corrects: boolean): AffectedFile[] {
  const epochs = [record.firstEpoch, record.lastEpoch].map((time) => Date.parse(time) / 1000);
  const covered = epochs.find((second) => hasEquipmentAt(log, second));
  // Correction also applies the position and the marker number at a time for which the log has no equipment.
  const second = corrects ? epochs[0] : covered;
  const found = second === undefined ? [] : compareWithSiteLog(headerOf(record), log, second);
  const differences = found.map(({ item, header, log }) => ({ item, header, log }));
  let statusAfter: IndexRecord["metadataStatus"] = differences.length > 0 && !corrects ? "invalid" : "valid";
  if (covered === undefined) statusAfter = "unvalidated";

  const newStation = station.length === 9 && station !== record.station ? station : undefined;
  const itemsOf = (list: AffectedFile["differences"]): string => list.map(({ item, log }) => item + log).join();
  const isAffected =
    newStation !== undefined ||
    statusAfter !== record.metadataStatus ||
    itemsOf(differences) !== (corrects ? "" : itemsOf(record.metadataDifferences));
  return isAffected
    ? [{ name: record.name, newStation, statusBefore: record.metadataStatus, statusAfter, differences }]
    : [];
}

const markerSchema = z.object({ site: z.object({ number: z.string() }) });

/** Builds the header records that a site log is compared with. */
function headerOf({ receiver, antenna, position, meta }: IndexRecord): HeaderRecord[] {
  const metres = (value: number | null | undefined): string => value?.toFixed(4) ?? "";
  const fields: Record<string, Record<string, string | undefined>> = {
    "MARKER NUMBER": { number: markerSchema.safeParse(meta).data?.site.number },
    "REC # / TYPE / VERS": { number: receiver?.serial, model: receiver?.model, firmware: receiver?.firmware },
    "ANT # / TYPE": { number: antenna?.serial, model: antenna?.model, radome: antenna?.radome },
    "ANTENNA: DELTA H/E/N": { h: metres(antenna?.up), e: metres(antenna?.east), n: metres(antenna?.north) },
    "APPROX POSITION XYZ": { x: metres(position?.x), y: metres(position?.y), z: metres(position?.z) },
  };
  return Object.entries(fields).map(([label, values]) => {
    const given = Object.entries(values).flatMap(([name, value]) => (value ? [[name, encodeText(value)]] : []));
    return withFields(headerRecord(label, ""), Object.fromEntries(given));
  });
}
