import { baseName } from "../../rinex/file-name.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { fileSource } from "../../rinex/input/source.ts";
import { digest } from "../bucket/keys.ts";
import type { Checksums, Store } from "../bucket/store.ts";
import { readConfig, readSiteLog, type Settings } from "../documents/config.ts";
import { uploadRank } from "../documents/rank.ts";
import { type Receipt, receiptId, type Upload } from "../documents/receipt.ts";
import type { Finding, IndexRecord } from "../documents/record.ts";
import { describeProduct } from "../publish/describe.ts";
import { prepare } from "./prepare.ts";

export type Original = Checksums & { path: string };

/** A product that is ready to claim its name. */
export interface Candidate {
  record: IndexRecord;
  path: string;
  /** The file in the upload that it was made of. */
  file: string;
}

export interface Examined extends Pick<Receipt, "refusals"> {
  candidates: Candidate[];
  findings: Finding[];
  settings: Settings;
}

/** What today's rules make of an upload. */
export async function examine(
  store: Store,
  upload: Upload,
  { path, sha256 }: Original,
  _prior: Receipt | undefined,
  scratch: Scratch,
): Promise<Examined> {
  const id = receiptId(upload);
  const config = await readConfig(store);
  const { settings } = config;
  const { products, refusals, findings } = await prepare(
    fileSource(path, baseName(upload.key)),
    { ...config, siteLogOf: (station) => readSiteLog(store, station) },
    scratch,
  );
  const candidates = products.map(({ file, source, ...known }): Candidate => {
    const converted = known.convertedFrom !== null;
    const record = describeProduct(file, {
      ...known,
      ...{ origin: "upload", uploadedAt: upload.time, receipt: id, originals: [sha256], parts: [] },
      madeBy: { kind: "upload", receipt: id },
      rank: uploadRank({ ...upload, converted, tie: digest(id, 8), rules: settings.revision }),
    });
    return { record, path: file.path, file: source };
  });
  return { candidates, refusals: refusals.map(({ code, message }) => ({ code, message })), findings, settings };
}
