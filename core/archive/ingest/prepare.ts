import { BadDataError } from "../../rinex/errors.ts";
import { parseFileName } from "../../rinex/file-name.ts";
import { type Finding, Findings } from "../../rinex/findings.ts";
import { members } from "../../rinex/input/members.ts";
import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import { checkLimit } from "../../rinex/limits.ts";
import { DAY, type Period } from "../../rinex/time.ts";
import type { Options, Product, TypedText } from "../../toolbox/index.ts";
import {
  claimedPeriod,
  compareWithLog,
  completeStation,
  covers,
  type Draft,
  draft,
  inspect,
  parseSiteLog,
  parseStationTable,
} from "../../toolbox/index.ts";
import { digest } from "../bucket/keys.ts";
import type { Config } from "../documents/config.ts";
import type { Provenance } from "../publish/describe.ts";
import { type ProductFile, writeProductFiles } from "../publish/product-file.ts";
import { coverageOf, periodFor, periodOfData, stationOf, stemFor } from "./naming.ts";

/** A product of an upload, with what only ingest knows of it. */
export interface Prepared
  extends Pick<Provenance, "convertedFrom" | "rules" | "metadataStatus" | "metadataDifferences"> {
  file: ProductFile;
  /** The name of the file in the upload. */
  source: string;
  covers: Period;
  findings: Finding[];
}

export interface Preparation {
  products: Prepared[];
  refusals: BadDataError[];
  findings: Finding[];
}

export interface Rules extends Config {
  siteLogOf(station: string): Promise<TypedText | undefined>;
}

/** All of ingest that needs no bucket: checks, repairs, converts, names and packs each file in an upload. */
export async function prepare(upload: Source, rules: Rules, scratch: Scratch): Promise<Preparation> {
  const result: Preparation = { products: [], refusals: [], findings: [] };
  const refusing = async (work: () => Promise<void>): Promise<void> => {
    try {
      await work();
    } catch (error) {
      if (!(error instanceof BadDataError)) throw error;
      result.refusals.push(error);
    }
  };
  await refusing(async () => {
    const found = await members(upload, scratch);
    for (const member of found) {
      // An archive of one file is often named better than the file.
      const name =
        found.length === 1 && !parseFileName(member.name) && parseFileName(upload.name) ? upload.name : member.name;
      const findings = new Findings();
      await refusing(async () => {
        for (const product of await prepareFile({ ...member, name }, rules, scratch, findings)) {
          if (result.products.every(({ file }) => file.name !== product.file.name)) result.products.push(product);
          else
            result.refusals.push(
              new BadDataError("does-not-fit", `an earlier file in the upload is also ${product.file.name}`, {
                file: name,
              }),
            );
        }
      });
      result.findings.push(...findings.list);
    }
  });
  return result;
}

async function prepareFile(source: Source, rules: Rules, scratch: Scratch, findings: Findings): Promise<Prepared[]> {
  const { settings, stations, crux } = rules;
  const table = parseStationTable(stations ?? "");
  const asItCame = await inspect(source, { crux });
  const written = stationOf(asItCame);
  const siteLog = await rules.siteLogOf(completeStation(written, table));
  const log = siteLog === undefined ? undefined : parseSiteLog(siteLog);
  const short = written.replace(/00XXX$/, "");
  const station = short.length === 4 && log?.station.length === 9 ? log.station : completeStation(short, table);

  const { version } = asItCame.header;
  const options: Options = {
    version: version < 3 ? 3 : "keep",
    site: station.replace(/00XXX$/, ""),
    crux,
    cruxEvents: true,
    siteLog: settings.correctFromSiteLog ? siteLog : undefined,
    stampTime: "last-epoch",
  };
  const measures = { quality: settings.quality, timeline: true };
  // The products outlast this file's survey, which must not pile up over the members of an upload.
  const { files, periods } = await withScratch((own) => {
    const drafting: Drafting = (more, findings) =>
      draft([source], { ...options, ...more }, { scratch: own, findings, measures });
    return writeNamed(drafting, station, scratch, findings);
  });

  const sums = Object.entries({ stations, crux, siteLog }).flatMap(([kind, typed]) =>
    typed ? [[kind, digest(typeof typed === "string" ? typed : typed.text, 64)]] : [],
  );
  return files.map((file) => {
    const { header, summary } = file.product;
    const known =
      log && header.kind === "obs"
        ? [summary.first, summary.last].find(({ seconds }) => covers(log, seconds))
        : undefined;
    const differences = log && known ? compareWithLog(header.records, log, known.seconds) : [];
    return {
      file,
      source: source.name,
      covers: periods.get(file.product) as Period,
      findings: findings.list,
      convertedFrom: version < 3 ? version : null,
      rules: { revision: settings.revision, ...Object.fromEntries(sums) },
      metadataStatus: !known ? "unvalidated" : differences.length > 0 ? "invalid" : "valid",
      metadataDifferences: differences.map(({ item, header, log }) => ({ item, header, log })),
    };
  });
}

type Drafting = (more: Options, findings: Findings) => Promise<Draft>;

/** A file that runs over several days is surveyed again, to be split into days. */
async function writeNamed(
  drafting: Drafting,
  station: string,
  scratch: Scratch,
  findings: Findings,
): Promise<{ files: ProductFile[]; periods: Map<Product, Period> }> {
  let drafted = await drafting({}, findings);
  const [input] = drafted.inputs;
  const whole = periodFor(input, drafted.products[0].summary);
  if (!whole) {
    drafted = await drafting({ split: DAY }, new Findings());
    checkLimit("days in a file", drafted.products.length, { file: input.name });
    findings.note("split-into-days", `the data runs over ${drafted.products.length} days; published each by itself`);
  }
  const claimed = input.claims && claimedPeriod(input.claims);
  const periods = new Map<Product, Period>();
  const files = await writeProductFiles(
    drafted,
    (product) => {
      const period = whole ?? periodOfData(product.summary);
      const byData = period.start !== claimed?.start || period.duration !== claimed.duration;
      periods.set(product, coverageOf(period, product.summary, byData));
      return stemFor(input, station, product, period);
    },
    scratch,
    findings.note,
  );
  return { files, periods };
}
