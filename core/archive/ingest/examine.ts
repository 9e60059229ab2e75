import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { baseName } from "../../rinex/file-name.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { fileSource, type Source } from "../../rinex/input/source.ts";
import { senderOf } from "../bucket/drop-keys.ts";
import { sha256Prefix } from "../bucket/keys.ts";
import type { Checksums, Store } from "../bucket/store.ts";
import { renamedStationsFor } from "../documents/aliases.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import { mergePositions } from "../documents/positions.ts";
import { uploadRank } from "../documents/rank.ts";
import { receiptId, type Upload, type UploadDecision } from "../documents/receipt.ts";
import { type LoadedRules, loadRules, type Rules, rulesForUpload } from "../documents/rules.ts";
import type { Intake } from "../documents/upload-record.ts";
import { describeProduct } from "../publish/describe.ts";
import type { ProductFile } from "../publish/product-file.ts";
import { checkForHold, recordedHoldCheck } from "./hold-check.ts";
import { prepareUpload } from "./prepare.ts";
import type { PrepareContext } from "./prepare-file.ts";
import { findingsOfTemporaryName } from "./temporary.ts";

/** An upload's original as a local file. */
export type OriginalFile = Checksums & { path: string };

/** A product that is ready to claim its name. */
export interface CandidateProduct {
  record: IndexRecord;
  /** The path of the product in the scratch folder. */
  path: string;
  /** The name of the file in the upload that the product was made from. */
  file: string;
  held: boolean;
}

/** Everything that determines the result of examining an upload, apart from the upload itself. */
export interface ExaminationInput {
  rules: Rules;
  /** The operator's releases of the upload, oldest first. The last one is applied. */
  releases: UploadDecision[];
  /** The result of the previous ingest, if there was one. */
  prior: Intake | null | undefined;
  /** Whether the results of the hold checks are copied from `prior` instead of being computed again. */
  replay: boolean;
}

export interface ExaminationResult extends Pick<Intake, "refusals" | "held" | "findings" | "doubts" | "fixes"> {
  /** All products, including those of held files. */
  candidates: CandidateProduct[];
  /** The rules, with the site logs of only the stations in this upload. */
  rules: Rules;
}

/** A retained file was made from files that have been edited and checked already, so neither is done again. */
function rulesForRetained(rules: LoadedRules): LoadedRules {
  const settings = { ...rules.settings, correctFromSiteLog: false, hold: false };
  return { ...rules, settings, crux: undefined };
}

/** A retained file is published byte for byte, so that it stays the file that users have downloaded. */
async function asStored(written: ProductFile, { path, size, sha256 }: OriginalFile): Promise<ProductFile> {
  return {
    ...written,
    path,
    size,
    sha256,
    md5: createHash("md5")
      .update(await readFile(path))
      .digest("hex"),
  };
}

export function prepareContextOf(upload: Upload, rules: LoadedRules, release?: UploadDecision): PrepareContext {
  return {
    ...(upload.retained ? rulesForRetained(rules) : rules),
    release,
    sender: rules.settings.stationFolders ? senderOf(upload.key) : undefined,
    notRenamed: upload.intendedName !== undefined,
  };
}

/** Returns the local copy of an upload's original as a source with the upload's file name. */
export function sourceOfUpload(upload: Upload, path: string): Source {
  return fileSource(path, upload.intendedName ?? baseName(upload.key));
}

/**
 * Generates the products of an upload, and decides for each file whether it is held. It publishes nothing, but the hold
 * check can store a station's reference position.
 */
export async function examineUpload(
  store: Store,
  upload: Upload,
  original: OriginalFile,
  { rules, releases, prior, replay }: ExaminationInput,
  scratch: Scratch,
): Promise<ExaminationResult> {
  const { path, sha256 } = original;
  const id = receiptId(upload);
  const config = await loadRules(store, rules, upload);
  const stations: string[] = [];
  const context: PrepareContext = {
    ...prepareContextOf(upload, config, releases.at(-1)),
    siteLogOf(station) {
      stations.push(station, ...renamedStationsFor(config.stationSettings, station));
      return config.siteLogOf(station);
    },
  };
  const { files, refusals, findings } = await prepareUpload(sourceOfUpload(upload, path), context, scratch);
  const transferFindings = findingsOfTemporaryName(upload);
  // The archive itself has named a retained file, and a rename does not change the marker name.
  const applies = ({ code }: { code: string }): boolean => !(upload.retained && code === "name-station");

  const result: ExaminationResult = {
    candidates: [],
    held: [],
    doubts: [],
    fixes: prior?.fixes ?? [],
    findings: [...transferFindings, ...findings.filter(applies)],
    refusals: refusals.map(({ code, message, file }) => ({ code, message, ...(file && { file }) })),
    rules: rulesForUpload(rules, upload.key, stations),
  };
  for (const prepared of files) {
    const { held, doubts, fixes } =
      (replay && prior && recordedHoldCheck(prior, prepared)) ||
      (await checkForHold(store, upload, prepared, context, prior));
    if (held) result.held.push(held);
    result.doubts.push(...doubts);
    result.findings.unshift(...doubts);
    result.fixes = mergePositions(result.fixes, fixes);
    for (const { file: rewritten, ...known } of prepared.products) {
      const written = upload.retained && !context.release ? await asStored(rewritten, original) : rewritten;
      const tie = sha256Prefix(id + "+".repeat(releases.length), 8);
      const record = describeProduct(written, {
        ...known,
        findings: [...doubts, ...transferFindings, ...known.findings.filter(applies)],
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
