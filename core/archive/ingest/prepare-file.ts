import { BadDataError } from "../../rinex/errors.ts";
import { baseName } from "../../rinex/file-name.ts";
import type { Findings } from "../../rinex/findings.ts";
import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { Period } from "../../rinex/time.ts";
import {
  compareWithSiteLog,
  completeStation,
  createDraft,
  hasEquipmentAt,
  inspectSource,
  isMoving,
  isSameStation,
  markerPositionOf,
  type Options,
  type Product,
  parseSiteLog,
  parseStationTable,
  periodOfFileName,
  type SiteLog,
} from "../../toolbox/index.ts";
import { sha256Prefix } from "../bucket/keys.ts";
import { siteOf } from "../bucket/names.ts";
import { currentIdOf, formerIdsOf } from "../documents/aliases.ts";
import type { UploadDecision } from "../documents/receipt.ts";
import type { LoadedRules } from "../documents/rules.ts";
import { settingsOfStation } from "../documents/station-settings.ts";
import type { Provenance } from "../publish/describe.ts";
import type { ProductFile, writeProductFiles } from "../publish/product-file.ts";
import type { FileFacts } from "./hold-reasons.ts";
import { chooseStation, stationOfKey } from "./naming.ts";
import { type DraftFunction, writeNamedProducts } from "./products.ts";

type Validation = Pick<Provenance, "metadataStatus" | "metadataDifferences">;

/** A product of an upload, with the facts for its index record that only ingest knows. */
export interface PreparedProduct extends Validation, Pick<Provenance, "convertedFrom" | "rules" | "findings"> {
  file: ProductFile;
  covers: Period;
}

export interface PreparedFile {
  /** The input of the hold checks. */
  evidence: FileFacts;
  products: PreparedProduct[];
}

/** The rules, and the facts about one upload that affect how it is read. */
export interface PrepareContext extends LoadedRules {
  /** The operator's latest release of the upload. */
  release?: UploadDecision;
  /** The station folder that contains the upload. It is set only if the setting `stationFolders` is on. */
  sender?: string;
  /** Whether the upload kept a temporary name, and so may be truncated. */
  notRenamed?: boolean;
  /** A preview replaces the function that writes the products. */
  writeFiles?: typeof writeProductFiles;
}

/**
 * Determines the station of one RINEX file, converts and corrects the file, and writes its products to the scratch
 * folder. Findings are added to `collected`. Throws a `BadDataError` if the file is refused.
 */
export async function prepareFile(
  source: Source,
  context: PrepareContext,
  scratch: Scratch,
  collected: Findings,
): Promise<PreparedFile> {
  const { settings, stations, crux, stationSettings } = context;
  const table = parseStationTable(stations ?? "");
  const asUploaded = await inspectSource(source, { crux });
  const sender = context.sender ?? stationOfKey(asUploaded, table, context.senderStations);
  // A station that was renamed may still send files with its old site, to the folder or with the key of its new ID.
  const ownSite = siteOf(chooseStation(asUploaded, table) ?? "");
  const formerSender =
    sender && siteOf(sender) !== ownSite
      ? formerIdsOf(stationSettings, sender).find((id) => siteOf(id) === ownSite)
      : undefined;
  const detectedStation = chooseStation(asUploaded, table, formerSender ?? sender);
  // A release applies to the files in its list `files`, or to all files if it has no such list. It always applies to a
  // file without a station.
  const isReleased = !detectedStation || (context.release?.files?.includes(source.name) ?? true);
  const release = isReleased ? context.release : undefined;
  const chosenStation = release?.station?.toUpperCase() ?? detectedStation;
  if (!chosenStation) {
    const cause =
      "neither the file's name nor a marker name gives a station; send it under a RINEX name, or have an operator release it with its station";
    throw new BadDataError("unnamed", cause, { file: source.name });
  }
  const siteLog = await context.siteLogOf(completeStation(chosenStation, table));
  const log = siteLog === undefined ? undefined : parseSiteLog(siteLog);
  // `00XXX` is the placeholder for an unknown country. The site log or the station table may know the complete ID.
  const withoutPlaceholder = chosenStation.replace(/00XXX$/, "");
  const completed =
    withoutPlaceholder.length === 4 && siteLog?.station.length === 9
      ? siteLog.station
      : completeStation(withoutPlaceholder, table);
  const underTheseRules = currentIdOf(stationSettings, completed);
  const station = settings.renamed?.[underTheseRules] ?? underTheseRules;
  // The content is made for the ID that the file has itself, so that a rename changes only its name.
  const ownId = siteOf(completed) === siteOf(chosenStation) ? completed : chosenStation;

  const corrects =
    settingsOfStation(stationSettings, underTheseRules).correctFromSiteLog ?? settings.correctFromSiteLog;
  // The toolbox refuses to correct a file from the log of another ID, as a renamed station's log can be.
  const site = corrects && log && !isSameStation(ownId, log.station) ? log.station : ownId;
  const { version } = asUploaded.header;
  const shiftWeeks = release?.shiftWeeks || undefined;
  const options: Options = {
    version: version < 3 ? 3 : "keep",
    site: site.replace(/00XXX$/, ""),
    crux,
    cruxEvents: true,
    siteLog: corrects && siteLog ? { name: siteLog.name, text: siteLog.text } : undefined,
    stampTime: "last-epoch",
    shiftWeeks,
  };
  // The toolbox skips the shift if the file name shows that there was no rollover. The operator's release must apply
  // in any case, so the name is changed to one that the toolbox cannot parse.
  const input = shiftWeeks ? { ...source, name: `shifted ${baseName(source.name)}` } : source;
  const measures = { quality: settings.quality, timeline: true };
  // The scan has its own scratch folder, so that its files do not accumulate over the members of a zip or tar. The
  // products are needed later, so they go to the caller's folder.
  const { whole, clusters, parsedName, files, findings } = await withScratch((scanScratch) => {
    const draftFile: DraftFunction = (extraOptions, findings) =>
      createDraft(
        [input],
        { ...options, ...extraOptions },
        { scratch: scanScratch, findings, measures, ownDaysOnly: true },
      );
    return writeNamedProducts(
      draftFile,
      { parsedName: asUploaded.parsedName, station, shiftWeeks },
      scratch,
      collected,
      context.writeFiles,
    );
  });

  const { header, summary, setups } = whole;
  // A header that was corrected from the site log always has the right position, so the uploaded header is checked
  // instead.
  const place = markerPositionOf((options.siteLog ? asUploaded.header : header).records);
  const facts: FileFacts = {
    file: source.name,
    station,
    formerIds: formerIdsOf(stationSettings, station),
    summary,
    clusters,
    namePeriod: parsedName && periodOfFileName(parsedName),
    released: release !== undefined,
    ...(!isMoving(header.records) && { place, setups, siteLogPosition: log?.position }),
  };
  const configChecksums = Object.entries({ stations, crux, siteLog }).flatMap(([kind, file]) =>
    file ? [[kind, sha256Prefix(file.text, 64)]] : [],
  );
  const shared = {
    findings,
    convertedFrom: version < 3 ? version : null,
    rules: { revision: settings.revision, ...Object.fromEntries(configChecksums) },
  };
  return {
    evidence: facts,
    products: files.map((each) => ({ ...each, ...shared, ...validateAgainstSiteLog(each.file.product, log) })),
  };
}

/**
 * Compares an observation header with the site log, at the first epoch or else the last. The result is "unvalidated" if
 * the log lists no equipment at either time.
 */
function validateAgainstSiteLog({ header, summary }: Product, log: SiteLog | undefined): Validation {
  const coveredEpoch =
    log && header.kind === "obs"
      ? [summary.first, summary.last].find(({ seconds }) => hasEquipmentAt(log, seconds))
      : undefined;
  if (!log || !coveredEpoch) return { metadataStatus: "unvalidated", metadataDifferences: [] };
  const differences = compareWithSiteLog(header.records, log, coveredEpoch.seconds);
  return {
    metadataStatus: differences.length > 0 ? "invalid" : "valid",
    metadataDifferences: differences.map(({ item, header, log }) => ({ item, header, log })),
  };
}
