import { baseName } from "../../rinex/file-name.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { fileSource } from "../../rinex/input/source.ts";
import { senderOf } from "../bucket/drop-keys.ts";
import { digest } from "../bucket/keys.ts";
import type { Checksums, Store } from "../bucket/store.ts";
import { mergeFixes } from "../documents/positions.ts";
import { uploadRank } from "../documents/rank.ts";
import { type Decision, receiptId, type Upload } from "../documents/receipt.ts";
import type { IndexRecord } from "../documents/record.ts";
import { loadConfig, type Rules, rulesFor } from "../documents/rules.ts";
import type { Intake } from "../documents/upload-record.ts";
import { describeProduct } from "../publish/describe.ts";
import { judge, recordedJudgement } from "./judge.ts";
import { prepare } from "./prepare.ts";
import type { Terms } from "./prepare-file.ts";
import { findingsOfTemporaryName } from "./temporary.ts";

export type Original = Checksums & { path: string };

/** A product that is ready to claim its name. */
export interface Candidate {
  record: IndexRecord;
  path: string;
  /** The file in the upload that it was made of. */
  file: string;
  held: boolean;
}

/** What an upload is examined by. */
export interface Examination {
  rules: Rules;
  releases: Decision[];
  /** What was made of it before. */
  prior: Intake | null | undefined;
  /** Whether its files keep the judgement that `prior` records. */
  replay: boolean;
}

export interface Examined extends Pick<Intake, "refusals" | "held" | "findings" | "doubts" | "fixes"> {
  /** Those of held files too. */
  candidates: Candidate[];
  /** With only the files of the configuration that were read. */
  rules: Rules;
}

/** Makes the products of an upload, and judges each of its files. It publishes nothing. */
export async function examine(
  store: Store,
  upload: Upload,
  { path, sha256 }: Original,
  { rules, releases, prior, replay }: Examination,
  scratch: Scratch,
): Promise<Examined> {
  const id = receiptId(upload);
  const config = await loadConfig(store, rules);
  const stations: string[] = [];
  const terms: Terms = {
    ...config,
    siteLogOf(station) {
      stations.push(station);
      return config.siteLogOf(station);
    },
    release: releases.at(-1),
    sender: rules.stationFolders ? senderOf(upload.key) : undefined,
    notRenamed: upload.intendedName !== undefined,
  };
  const source = fileSource(path, upload.intendedName ?? baseName(upload.key));
  const { files, refusals, findings } = await prepare(source, terms, scratch);
  const ofTransfer = findingsOfTemporaryName(upload);

  const result: Examined = {
    candidates: [],
    held: [],
    doubts: [],
    fixes: prior?.fixes ?? [],
    findings: [...ofTransfer, ...findings],
    refusals: refusals.map(({ code, message }) => ({ code, message })),
    rules: rulesFor(rules, stations),
  };
  for (const prepared of files) {
    const { held, doubts, fixes } =
      (replay && prior && recordedJudgement(prior, prepared)) || (await judge(store, upload, prepared, terms, prior));
    if (held) result.held.push(held);
    result.doubts.push(...doubts);
    result.findings.unshift(...doubts);
    result.fixes = mergeFixes(result.fixes, fixes);
    for (const { file: written, ...known } of prepared.products) {
      const tie = digest(id + "+".repeat(releases.length), 8);
      const record = describeProduct(written, {
        ...known,
        findings: [...doubts, ...ofTransfer, ...known.findings],
        origin: "upload",
        uploadedAt: upload.time,
        receipt: id,
        originals: [sha256],
        parts: [],
        madeBy: { kind: "upload", receipt: id },
        rank: uploadRank({ ...upload, converted: known.convertedFrom !== null, tie, rules: rules.revision }),
      });
      result.candidates.push({ record, path: written.path, file: prepared.evidence.file, held: held !== undefined });
    }
  }
  return result;
}
