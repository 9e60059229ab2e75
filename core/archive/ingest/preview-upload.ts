// Finds out what ingest would make of a local file. The file goes through ingest's own preparation, so its names are
// those that an upload gets. Only the slow steps that affect no name are left out: measuring the signal quality, and
// writing the products.

import { withScratch } from "../../rinex/input/scratch.ts";
import type { Store } from "../bucket/store.ts";
import { readSettings } from "../documents/config.ts";
import type { Upload } from "../documents/receipt.ts";
import { loadRules } from "../documents/rules.ts";
import { nameProductFiles } from "../publish/product-file.ts";
import { prepareContextOf, sourceOfUpload } from "./examine.ts";
import { prepareUpload } from "./prepare.ts";
import type { PrepareContext, PreparedFile } from "./prepare-file.ts";

export interface UploadToPreview {
  upload: Upload;
  path: string;
  /** For an upload with a sender's key, the stations of that key. */
  senderStations?: readonly string[];
}

export interface UploadPreview {
  files: PreparedFile[];
  /** Why files of the upload are refused. */
  refusals: string[];
}

export async function previewContextOf(
  store: Store,
  { upload, senderStations }: UploadToPreview,
): Promise<PrepareContext> {
  const rules = await loadRules(store, { ...(await readSettings(store)), quality: false });
  return { ...prepareContextOf(upload, rules), senderStations, writeFiles: nameProductFiles };
}

/** Prepares an upload with the configuration in `store`, to which it writes nothing. */
export async function previewUpload(store: Store, given: UploadToPreview): Promise<UploadPreview> {
  const context = await previewContextOf(store, given);
  const source = sourceOfUpload(given.upload, given.path);
  const { files, refusals } = await withScratch((scratch) => prepareUpload(source, context, scratch));
  return { files, refusals: refusals.map(({ message }) => message) };
}
