import { BadDataError } from "../../rinex/errors.ts";
import { baseName } from "../../rinex/file-name.ts";
import type { Findings } from "../../rinex/findings.ts";
import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { Period } from "../../rinex/time.ts";
import {
  claimedPeriod,
  compareWithLog,
  completeStation,
  covers,
  draft,
  inspect,
  isMoving,
  type Options,
  type Product,
  parseSiteLog,
  parseStationTable,
  placeOf,
  type SiteLog,
} from "../../toolbox/index.ts";
import { digest } from "../bucket/keys.ts";
import type { Decision } from "../documents/receipt.ts";
import type { Config } from "../documents/rules.ts";
import type { Provenance } from "../publish/describe.ts";
import type { ProductFile } from "../publish/product-file.ts";
import type { Evidence } from "./doubts.ts";
import { stationOf } from "./naming.ts";
import { type Drafting, writeNamed } from "./products.ts";

type Validation = Pick<Provenance, "metadataStatus" | "metadataDifferences">;

/** A product of an upload, with what only ingest knows of it. */
export interface Prepared extends Validation, Pick<Provenance, "convertedFrom" | "rules" | "findings"> {
  file: ProductFile;
  covers: Period;
}

export interface PreparedFile {
  evidence: Evidence;
  products: Prepared[];
}

/** The configuration, and what else decides how one upload is read. */
export interface Terms extends Config {
  release?: Decision;
  /** The name of the station folder that it came in, where that counts. */
  sender?: string;
  /** Whether it has kept a temporary name, so that its transfer may have broken off. */
  notRenamed?: boolean;
}

export async function prepareFile(
  source: Source,
  rules: Terms,
  scratch: Scratch,
  noted: Findings,
): Promise<PreparedFile> {
  const { settings, stations, crux } = rules;
  const table = parseStationTable(stations ?? "");
  const asItCame = await inspect(source, { crux });
  const own = stationOf(asItCame, table, rules.sender);
  const release = !own || (rules.release?.files?.includes(source.name) ?? true) ? rules.release : undefined;
  const written = release?.station?.toUpperCase() ?? own;
  if (!written) {
    const cause =
      "neither the file's name nor a marker name gives a station; send it under a RINEX name, or release it with --station";
    throw new BadDataError("unnamed", cause, { file: source.name });
  }
  const siteLog = await rules.siteLogOf(completeStation(written, table));
  const log = siteLog === undefined ? undefined : parseSiteLog(siteLog);
  const short = written.replace(/00XXX$/, "");
  const station = short.length === 4 && log?.station.length === 9 ? log.station : completeStation(short, table);

  const { version } = asItCame.header;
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
  const read = shiftWeeks ? { ...source, name: `shifted ${baseName(source.name)}` } : source;
  const measures = { quality: settings.quality, timeline: true };
  // The products outlast this file's survey, which must not pile up over the members of an upload.
  const { whole, clusters, claims, files, findings } = await withScratch((survey) => {
    const drafting: Drafting = (more, findings) =>
      draft([read], { ...options, ...more }, { scratch: survey, findings, measures, ownDaysOnly: true });
    return writeNamed(drafting, { claims: asItCame.claims, station, shiftWeeks }, scratch, noted);
  });

  const { header, summary, setups } = whole;
  // Corrected by the site log, any file would be in the right place.
  const place = placeOf((options.siteLog ? asItCame.header : header).records);
  const evidence = {
    ...{
      file: source.name,
      station,
      summary,
      clusters,
      claimed: claims && claimedPeriod(claims),
      released: release !== undefined,
    },
    ...(!isMoving(header.records) && { place, setups, logged: log?.position }),
  };
  const sums = Object.entries({ stations, crux, siteLog }).flatMap(([kind, file]) =>
    file ? [[kind, digest(file.text, 64)]] : [],
  );
  const shared = {
    findings,
    convertedFrom: version < 3 ? version : null,
    rules: { revision: settings.revision, ...Object.fromEntries(sums) },
  };
  return { evidence, products: files.map((each) => ({ ...each, ...shared, ...validate(each.file.product, log) })) };
}

function validate({ header, summary }: Product, log: SiteLog | undefined): Validation {
  const known =
    log && header.kind === "obs"
      ? [summary.first, summary.last].find(({ seconds }) => covers(log, seconds))
      : undefined;
  const differences = log && known ? compareWithLog(header.records, log, known.seconds) : [];
  return {
    metadataStatus: !known ? "unvalidated" : differences.length > 0 ? "invalid" : "valid",
    metadataDifferences: differences.map(({ item, header, log }) => ({ item, header, log })),
  };
}
