import { BadDataError } from "../../rinex/errors.ts";
import { parseFileName } from "../../rinex/file-name.ts";
import { Findings } from "../../rinex/findings.ts";
import { members } from "../../rinex/input/members.ts";
import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { Period } from "../../rinex/time.ts";
import type { Options, TypedText } from "../../toolbox/index.ts";
import {
  compareWithLog,
  completeStation,
  covers,
  draft,
  inspect,
  parseSiteLog,
  parseStationTable,
} from "../../toolbox/index.ts";
import { digest } from "../bucket/keys.ts";
import type { Config } from "../documents/config.ts";
import type { Finding } from "../documents/record.ts";
import type { Provenance } from "../publish/describe.ts";
import type { ProductFile } from "../publish/product-file.ts";
import { stationOf } from "./naming.ts";
import { type Drafting, writeNamed } from "./products.ts";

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
      const noted = new Findings();
      let findings: Finding[] = noted.list;
      await refusing(async () => {
        for (const product of await prepareFile({ ...member, name }, rules, scratch, noted)) {
          findings = product.findings;
          if (result.products.every(({ file }) => file.name !== product.file.name)) result.products.push(product);
          else
            result.refusals.push(
              new BadDataError("does-not-fit", `an earlier file in the upload is also ${product.file.name}`, {
                file: name,
              }),
            );
        }
      });
      result.findings.push(...findings);
    }
  });
  // What is no RINEX at all, such as a readme beside the data, is the least of the reasons.
  result.refusals.sort((a, b) => Number(a.code === "not-rinex") - Number(b.code === "not-rinex"));
  return result;
}

async function prepareFile(source: Source, rules: Rules, scratch: Scratch, noted: Findings): Promise<Prepared[]> {
  const { settings, stations, crux } = rules;
  const table = parseStationTable(stations ?? "");
  const asItCame = await inspect(source, { crux });
  const written = stationOf(asItCame, table);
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
  const { files, findings } = await withScratch((own) => {
    const drafting: Drafting = (more, findings) =>
      draft([source], { ...options, ...more }, { scratch: own, findings, measures });
    return writeNamed(drafting, { claims: asItCame.claims, station }, scratch, noted);
  });

  const sums = Object.entries({ stations, crux, siteLog }).flatMap(([kind, typed]) =>
    typed ? [[kind, digest(typeof typed === "string" ? typed : typed.text, 64)]] : [],
  );
  return files.map(({ file, covers: covered }) => {
    const { header, summary } = file.product;
    const known =
      log && header.kind === "obs"
        ? [summary.first, summary.last].find(({ seconds }) => covers(log, seconds))
        : undefined;
    const differences = log && known ? compareWithLog(header.records, log, known.seconds) : [];
    return {
      file,
      source: source.name,
      covers: covered,
      findings,
      convertedFrom: version < 3 ? version : null,
      rules: { revision: settings.revision, ...Object.fromEntries(sums) },
      metadataStatus: !known ? "unvalidated" : differences.length > 0 ? "invalid" : "valid",
      metadataDifferences: differences.map(({ item, header, log }) => ({ item, header, log })),
    };
  });
}
