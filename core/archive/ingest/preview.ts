// Finds out what a release would publish, without storing anything. The original goes through the same preparation as
// in ingest, so the names are those that the release gives.

import * as z from "zod";
import { withScratch } from "../../rinex/input/scratch.ts";
import { formatIso } from "../../rinex/time.ts";
import { TransientError } from "../bucket/errors.ts";
import type { Store } from "../bucket/store.ts";
import { listStations } from "../catalog/stations.ts";
import { readSettings } from "../documents/config.ts";
import type { Receipt, UploadDecision } from "../documents/receipt.ts";
import { loadRules } from "../documents/rules.ts";
import { publishedRecordOf, readNameState } from "../publish/name-state.ts";
import { prepareContextOf, sourceOfUpload } from "./examine.ts";
import { checkMovement, checkPosition, checkSender, checkSenderKey, checkTime, endsInFuture } from "./hold-reasons.ts";
import { prepareUpload } from "./prepare.ts";
import type { PrepareContext, PreparedFile } from "./prepare-file.ts";

/** A larger upload could take longer to examine than a request to the API may last. */
const MAX_PREVIEW_BYTES = 256 * 1024 ** 2;
const GPS_START_SECONDS = Date.UTC(1980, 0, 6) / 1000;

const previewedFileSchema = z.object({
  file: z.string().describe("the file in the upload"),
  station: z.string(),
  isNewStation: z.boolean().describe("true if the archive has no file of this station yet"),
  names: z.array(z.string()).describe("the names that the file gets"),
  contested: z.array(z.string()).describe("those of the names under which another file is published"),
  warning: z.string().optional().describe("a reason for holding the file that still applies"),
  impossibleTime: z.string().optional().describe("why the data cannot have the time that it gets"),
});
type PreviewedFile = z.infer<typeof previewedFileSchema>;

export const releasePreviewSchema = z.object({
  isExamined: z.boolean().describe("false if the upload is too large for a preview; both lists are then empty"),
  files: z.array(previewedFileSchema).describe("the files that the release applies to"),
  refusals: z.array(z.string()).describe("why files that are now held or published would be refused"),
});
export type ReleasePreview = z.infer<typeof releasePreviewSchema>;

export async function previewRelease(store: Store, receipt: Receipt, release: UploadDecision): Promise<ReleasePreview> {
  const { upload, original } = receipt;
  if (!original || original.size > MAX_PREVIEW_BYTES) return { isExamined: false, files: [], refusals: [] };
  const context = prepareContextOf(upload, await loadRules(store, await readSettings(store), upload), release);
  const stations = new Set((await listStations(store)).map(({ station }) => station));
  return withScratch(async (scratch) => {
    const path = scratch.newPath();
    if ((await store.download(original.key, path))?.sha256 !== original.sha256)
      throw new TransientError(`${original.key} is missing or damaged`);
    const prepared = await prepareUpload(sourceOfUpload(upload, path), context, scratch);
    const files: PreviewedFile[] = [];
    for (const file of prepared.files.filter(({ evidence }) => evidence.released)) {
      const isNewStation = !stations.has(file.evidence.station);
      files.push({ ...(await describeFile(store, receipt, file, context)), isNewStation });
    }
    const known = new Set(receipt.refusals.map(({ message }) => message));
    const refusals = prepared.refusals.map(({ message }) => message).filter((message) => !known.has(message));
    return { isExamined: true, files, refusals };
  });
}

async function describeFile(
  store: Store,
  { id, upload, held }: Receipt,
  { evidence: facts, products }: PreparedFile,
  { settings: { holdMetres }, sender, senderStations, release }: PrepareContext,
): Promise<Omit<PreviewedFile, "isNewStation">> {
  const { file, station, siteLogPosition, summary } = facts;
  const names = products.map((product) => product.file.name);
  const contested: string[] = [];
  for (const name of names) {
    const published = publishedRecordOf(await readNameState(store, name));
    if (published && published.receipt !== id) contested.push(name);
  }
  // The API may not read the reference positions. Without a site log, only the result of ingest's comparison is known.
  const displacement = held.find(
    (each) => each.code === "wrong-place" && each.file === file && each.station === station,
  );
  const reason =
    checkSenderKey(facts, senderStations) ??
    checkSender(facts, sender) ??
    checkTime(facts, upload.time) ??
    checkMovement(facts, holdMetres) ??
    checkPosition(facts, siteLogPosition, holdMetres) ??
    (release?.moved || siteLogPosition ? undefined : displacement);

  let impossibleTime: string | undefined;
  if (endsInFuture(facts, upload.time))
    impossibleTime = `the data would end ${formatIso(summary.last)}, which is after its upload`;
  else if (summary.middle < GPS_START_SECONDS)
    impossibleTime = `the data would start ${formatIso(summary.first)}, which is before GPS time began`;
  return { file, station, names, contested, warning: reason?.message, impossibleTime };
}
