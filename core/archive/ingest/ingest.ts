import { baseName } from "../../rinex/file-name.ts";
import { type Scratch, withScratch } from "../../rinex/input/scratch.ts";
import { fileSource } from "../../rinex/input/source.ts";
import { DAY } from "../../rinex/time.ts";
import { PassingFaultError } from "../bucket/errors.ts";
import { contend } from "../bucket/json.ts";
import { digest, hourlyNames, originalKey, periodOfName, streamOf } from "../bucket/keys.ts";
import type { Checksums } from "../bucket/store.ts";
import { readConfig, readSiteLog } from "../documents/config.ts";
import { addPart, daysOf, isDue, type Manifest, readManifest } from "../documents/manifest.ts";
import { keepOpen } from "../documents/open-days.ts";
import { madeRank, uploadRank, withRules } from "../documents/rank.ts";
import { type Receipt, readReceipt, receiptId, type Upload, writeReceipt } from "../documents/receipt.ts";
import type { IndexRecord } from "../documents/record.ts";
import { describeProduct } from "../publish/describe.ts";
import { indexProduct, placeProduct, withdraw } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";
import { request, startSplice } from "../runtime/start.ts";
import { type Prepared, prepare } from "./prepare.ts";

/** So that no upload can swell its receipt without end. */
const LISTED_IN_RECEIPT = 200;

/** Takes one upload into the archive. Each step can be repeated, so it may be stopped anywhere and run again. */
export async function ingest(archive: Archive, upload: Upload): Promise<void> {
  const { receipt, manifests } = await withScratch(async (scratch) => {
    const path = scratch.newPath();
    const original = await archive.drop.download(upload.key, path, upload.version);
    if (!original) return { receipt: await refuseVanished(archive, upload), manifests: [] };
    const key = originalKey(original.sha256);
    // A lost write may also mean a race that nobody won, so it counts only once the original is seen to be there.
    await contend(
      key,
      async () => (await archive.store.upload(key, path, "absent")) || (await archive.store.head(key)) || "lost",
    );
    return take(archive, upload, { ...original, path }, scratch);
  });
  await spliceDue(archive, manifests);
  const detail = receipt.reason ?? receipt.products.map(({ name }) => name).join(", ");
  archive.observe({
    what: receipt.outcome,
    key: upload.key,
    detail,
    seconds: (Date.now() - Date.parse(upload.time)) / 1000,
  });
}

/** Takes an upload in again from its original, by today's rules. Gives the days that it touched. */
export async function reprocess(archive: Archive, { upload, original }: Receipt): Promise<Manifest[]> {
  if (!original) return [];
  return withScratch(async (scratch) => {
    const path = scratch.newPath();
    const found = await archive.store.download(original.key, path);
    if (found?.sha256 !== original.sha256) throw new PassingFaultError(`${original.key} is missing or damaged`);
    return (await take(archive, upload, { ...found, path }, scratch)).manifests;
  });
}

export async function spliceDue(archive: Archive, manifests: readonly Manifest[]): Promise<void> {
  const latest = new Map(manifests.map((manifest) => [manifest.stream + manifest.day, manifest]));
  for (const manifest of latest.values()) if (isDue(manifest)) await startSplice(archive, manifest);
}

async function take(
  archive: Archive,
  upload: Upload,
  original: Checksums & { path: string },
  scratch: Scratch,
): Promise<{ receipt: Receipt; manifests: Manifest[] }> {
  const { store } = archive;
  const { path, sha256, size } = original;
  const id = receiptId(upload);
  const config = await readConfig(store);
  const rules = config.settings.revision;
  const source = fileSource(path, baseName(upload.key));
  const { products, refusals, findings } = await prepare(
    source,
    { ...config, siteLogOf: (station) => readSiteLog(store, station) },
    scratch,
  );

  const placed: Array<{ prepared: Prepared; record: IndexRecord; contested: boolean }> = [];
  for (const prepared of products) {
    const { file, covers: _, ...known } = prepared;
    const rank = uploadRank({ ...upload, converted: known.convertedFrom !== null, tie: digest(id, 8), rules });
    const from = { uploadedAt: upload.time, receipt: id, originals: [sha256], parts: [] };
    const record = describeProduct(file, {
      ...known,
      ...from,
      origin: "upload",
      madeBy: { kind: "upload", receipt: id },
      rank,
    });
    placed.push({ prepared, record, ...(await placeProduct(archive, record, file.path)) });
  }

  // Before the index, so that whoever takes a name from this upload finds a receipt to mark.
  const receipt = await writeReceipt(store, {
    id,
    upload,
    original: { key: originalKey(sha256), sha256, size },
    products: placed.map(({ record: { name, key, rank } }) => ({ name, key, outcome: "published", rank })),
    refusals: refusals.slice(0, LISTED_IN_RECEIPT).map(({ code, message }) => ({ code, message })),
    findings: findings.slice(0, LISTED_IN_RECEIPT),
    rules,
  });

  const manifests: Manifest[] = [];
  let lost = false;
  for (const { prepared, record, contested } of placed) {
    const won = await indexProduct(archive, record, { contested });
    lost ||= !won;
    if (record.period !== "01D") manifests.push(...(await joinDays(archive, record, prepared)));
    else if (won && config.settings.splitDailyToHourly && record.type !== "nav")
      await request(archive, { kind: "hours", name: record.name }, record.rank);
  }
  for (const retired of receipt.retired) manifests.push(...(await retire(archive, retired, receipt.rules)));
  return { receipt: (lost && (await readReceipt(store, id))) || receipt, manifests };
}

async function joinDays({ store }: Archive, record: IndexRecord, { covers }: Prepared): Promise<Manifest[]> {
  const { name, sha256, rank, originals, uploadedAt, warnings, metadataStatus, metadataDifferences } = record;
  const part = { name, sha256, rank, originals, uploadedAt, warnings, metadataStatus, metadataDifferences, ...covers };
  const manifests: Manifest[] = [];
  for (const day of daysOf(covers)) {
    const manifest = await addPart(store, { stream: streamOf(name), day }, part);
    await keepOpen(store, manifest);
    manifests.push(manifest);
  }
  return manifests;
}

/** Takes out a product that earlier rules made under a name that today's do not give, with what was made of it. */
async function retire(
  archive: Archive,
  { name, rank }: Receipt["retired"][number],
  rules: number,
): Promise<Manifest[]> {
  const { store } = archive;
  await withdraw(archive, name, (holder) => holder === rank);
  const { start, duration } = periodOfName(name);
  if (duration === DAY)
    for (const hour of hourlyNames(name))
      await withdraw(archive, hour, (holder) => holder === madeRank("derived", rank));

  const manifests: Manifest[] = [];
  // The name rounds its period, so the data may reach into the day after.
  for (const day of duration === DAY ? [] : daysOf({ start, duration: duration + DAY })) {
    const part = (await readManifest(store, { stream: streamOf(name), day }))?.parts.find(
      (entry) => entry.name === name && withRules(entry.rank, 0) === withRules(rank, 0),
    );
    if (!part) continue;
    const manifest = await addPart(
      store,
      { stream: streamOf(name), day },
      { ...part, rank: withRules(rank, rules), retired: true },
    );
    await keepOpen(store, manifest);
    manifests.push(manifest);
  }
  return manifests;
}

function refuseVanished({ store }: Archive, upload: Upload): Promise<Receipt> {
  const refusals = [{ code: "vanished", message: `${upload.key}: the object was deleted before it could be read` }];
  return writeReceipt(store, {
    id: receiptId(upload),
    upload,
    original: null,
    products: [],
    refusals,
    findings: [],
    rules: 0,
  });
}
