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
  markerPositionOf,
  type Options,
  type Product,
  parseSiteLog,
  parseStationTable,
  periodOfFileName,
  type SiteLog,
} from "../../toolbox/index.ts";
import { sha256Prefix } from "../bucket/keys.ts";
import type { UploadDecision } from "../documents/receipt.ts";
import type { LoadedRules } from "../documents/rules.ts";
import type { Provenance } from "../publish/describe.ts";
import type { ProductFile } from "../publish/product-file.ts";
import type { FileFacts } from "./hold-reasons.ts";
import { chooseStation } from "./naming.ts";
import { type DraftFunction, writeNamedProducts } from "./products.ts";

type Validation = Pick<Provenance, "metadataStatus" | "metadataDifferences">;

/** A product of an upload, with what only ingest knows of it. */
export interface PreparedProduct extends Validation, Pick<Provenance, "convertedFrom" | "rules" | "findings"> {
  file: ProductFile;
  covers: Period;
}

export interface PreparedFile {
  evidence: FileFacts;
  products: PreparedProduct[];
}

/** The configuration, and what else decides how one upload is read. */
export interface PrepareContext extends LoadedRules {
  release?: UploadDecision;
  /** The name of the station folder that it came in, where that counts. */
  sender?: string;
  /** Whether it has kept a temporary name, so that its transfer may have broken off. */
  notRenamed?: boolean;
}

export async function prepareFile(
  source: Source,
  context: PrepareContext,
  scratch: Scratch,
  collected: Findings,
): Promise<PreparedFile> {
  const { settings, stations, crux } = context;
  const table = parseStationTable(stations ?? "");
  const asUploaded = await inspectSource(source, { crux });
  const detectedStation = chooseStation(asUploaded, table, context.sender);
  const release =
    !detectedStation || (context.release?.files?.includes(source.name) ?? true) ? context.release : undefined;
  const chosenStation = release?.station?.toUpperCase() ?? detectedStation;
  if (!chosenStation) {
    const cause =
      "neither the file's name nor a marker name gives a station; send it under a RINEX name, or release it with --station";
    throw new BadDataError("unnamed", cause, { file: source.name });
  }
  const siteLog = await context.siteLogOf(completeStation(chosenStation, table));
  const log = siteLog === undefined ? undefined : parseSiteLog(siteLog);
  const withoutPlaceholder = chosenStation.replace(/00XXX$/, "");
  const station =
    withoutPlaceholder.length === 4 && log?.station.length === 9
      ? log.station
      : completeStation(withoutPlaceholder, table);

  const { version } = asUploaded.header;
  const shiftWeeks = release?.shiftWeeks || undefined;
  const options: Options = {
    version: version < 3 ? 3 : "keep",
    site: station.replace(/00XXX$/, ""),
    crux,
    cruxEvents: true,
    siteLog: settings.correctFromSiteLog ? siteLog : undefined,
    stampTime: "last-epoch",
    shiftWeeks,
  };
  // The toolbox shifts only where a name shows a rollover. The operator's word needs no such proof.
  const input = shiftWeeks ? { ...source, name: `shifted ${baseName(source.name)}` } : source;
  const measures = { quality: settings.quality, timeline: true };
  // The products outlast this file's survey, which must not pile up over the members of an upload.
  const { whole, clusters, claims, files, findings } = await withScratch((scanScratch) => {
    const draftFile: DraftFunction = (extraOptions, findings) =>
      createDraft(
        [input],
        { ...options, ...extraOptions },
        { scratch: scanScratch, findings, measures, ownDaysOnly: true },
      );
    return writeNamedProducts(draftFile, { claims: asUploaded.claims, station, shiftWeeks }, scratch, collected);
  });

  const { header, summary, setups } = whole;
  // Corrected by the site log, any file would be in the right place.
  const place = markerPositionOf((options.siteLog ? asUploaded.header : header).records);
  const facts = {
    ...{
      file: source.name,
      station,
      summary,
      clusters,
      claimed: claims && periodOfFileName(claims),
      released: release !== undefined,
    },
    ...(!isMoving(header.records) && { place, setups, logged: log?.position }),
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

function validateAgainstSiteLog({ header, summary }: Product, log: SiteLog | undefined): Validation {
  const coveredEpoch =
    log && header.kind === "obs"
      ? [summary.first, summary.last].find(({ seconds }) => hasEquipmentAt(log, seconds))
      : undefined;
  const differences = log && coveredEpoch ? compareWithSiteLog(header.records, log, coveredEpoch.seconds) : [];
  return {
    metadataStatus: !coveredEpoch ? "unvalidated" : differences.length > 0 ? "invalid" : "valid",
    metadataDifferences: differences.map(({ item, header, log }) => ({ item, header, log })),
  };
}
