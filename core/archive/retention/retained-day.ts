// Before a day of high-rate data is deleted, its 30 s daily file becomes a source. It is stored as an upload of its
// own, with `retained` in place of a sender. So check, repair, reprocess, rename and purge need no special case for it.

import { BadDataError } from "../../rinex/errors.ts";
import { Findings } from "../../rinex/findings.ts";
import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import { fileSource, type Source } from "../../rinex/input/source.ts";
import { createDraft } from "../../toolbox/index.ts";
import { TransientError } from "../bucket/errors.ts";
import { parseStream, type StreamDay, sampledName, stemOf } from "../bucket/names.ts";
import { checksumsOfFile } from "../bucket/store.ts";
import { rowOf, withoutSplicedParts } from "../catalog/row.ts";
import { samplingOptionsOf } from "../days/splice.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import { newestUploadTime } from "../documents/rank.ts";
import { receiptId } from "../documents/receipt.ts";
import { storeOriginal } from "../ingest/originals.ts";
import { commitOrFinishRemoval } from "../ingest/removal.ts";
import { readNamesOfDay } from "../publish/claimed-names.ts";
import { fetchCurrentProducts } from "../publish/fetch.ts";
import { publishedRecordOf, readNameState } from "../publish/name-state.ts";
import { type ProductFile, writeProductFiles } from "../publish/product-file.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestWork } from "../runtime/work.ts";
import { findContainedParts } from "./same-values.ts";

const RETAINED_FOLDER = "retained/";

/**
 * Makes sure that the values of a high-rate day at every 30 s are in a source that outlasts the day:
 *
 * 1. A published 30 s file that was sampled from faster data is retained as it is.
 * 2. If no published 30 s file has all those values, the day is sampled, and the result is retained. That happens
 *    without the setting `sampleHighRate` too.
 *
 * `requireWholeDay` throws if the files that have been read may not be all files of the day.
 */
export async function retainSampledDay(
  archive: Archive,
  day: StreamDay,
  requireWholeDay: () => Promise<void>,
): Promise<void> {
  const { store } = archive;
  const name = sampledName(day);
  if (!name) throw new Error(`${day.stream} is not faster than 30 s`);
  const records = (await readNamesOfDay(store, day)).flatMap((state) => publishedRecordOf(state) ?? []);
  const published = publishedRecordOf(await readNameState(store, name));
  await requireWholeDay();
  await withScratch(async (scratch) => {
    const fetch = async (files: ReadonlyArray<Pick<IndexRecord, "name" | "sha256">>) =>
      (await fetchCurrentProducts(store, files, scratch)) ??
      Promise.reject(new TransientError(`the files of ${name} are changing`));
    const [kept] = await fetch(published ? [published] : []);
    if (published?.origin === "derived" && kept.path) await retain(archive, { ...published, path: kept.path }, scratch);

    const sources = await fetch(withoutSplicedParts(records.map(rowOf)));
    const sampled = sources.length > 0 ? await sample(sources, day, name, scratch) : undefined;
    if (!sampled) return;
    const [isKept] = kept ? await findContainedParts([kept], [fileSource(sampled.path, sampled.name)], "obs") : [];
    if (!isKept) await retain(archive, { ...sampled, uploadedAt: newestUploadTime(records) }, scratch);
  });
}

/** Returns undefined if the day has no epoch at a multiple of 30 s. */
async function sample(
  sources: readonly Source[],
  { stream, day }: StreamDay,
  name: string,
  scratch: Scratch,
): Promise<ProductFile | undefined> {
  const findings = new Findings();
  const options = {
    ...samplingOptionsOf(day),
    site: parseStream(stream).station,
    version: "keep",
    stampTime: "last-epoch",
  } as const;
  try {
    const drafted = await createDraft(sources, options, { scratch, findings });
    return (await writeProductFiles(drafted, () => stemOf(name), scratch, findings.report))[0];
  } catch (error) {
    if (error instanceof BadDataError && error.code === "no-data") return undefined;
    throw error;
  }
}

async function retain(
  archive: Archive,
  { name, path, uploadedAt }: Pick<IndexRecord, "name" | "uploadedAt"> & { path: string },
  scratch: Scratch,
): Promise<void> {
  const original = { ...(await checksumsOfFile(path)), path };
  const upload = {
    key: RETAINED_FOLDER + name,
    time: new Date(uploadedAt).toISOString(),
    version: original.sha256.slice(0, 16),
    sequencer: "",
    retained: true as const,
  };
  async function commit(): Promise<void> {
    await storeOriginal(archive.store, original);
    const { receipt } = await commitOrFinishRemoval(archive, upload, original, "its own rules", scratch);
    if (receipt.products.length === 0 && !receipt.removed)
      throw new BadDataError("no-data", `the day is kept, because its 30 s file cannot be: ${receipt.reason}`, {
        file: name,
      });
  }
  // No queue delivers this upload again, so a work marker has its commit completed after a crash.
  await requestWork(
    archive,
    { kind: "upload", receipt: receiptId(upload), original: original.sha256 },
    { first: commit },
  );
}
