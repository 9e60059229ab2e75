// Compares the index records with the files that they describe, and the upload records with their originals.

import { baseName } from "../../../rinex/file-name.ts";
import { nameOfRecordKey, PREFIX, productKey, recordKey, sha256Prefix } from "../../bucket/keys.ts";
import { isProductName } from "../../bucket/names.ts";
import type { Checksums } from "../../bucket/store.ts";
import { type Row, rowOf, rowSchema } from "../../catalog/row.ts";
import type { IndexRecord } from "../../documents/index-record.ts";
import type { Request } from "../../documents/request.ts";
import { type ChecksumSample, compareBytes } from "./bytes.ts";
import type { Inventory, Problem } from "./inventory.ts";
import type { KnownUploads } from "./uploads.ts";

/** The part of an index record that stays in memory during the check. */
export interface KnownRecord extends Checksums {
  /** A hash of the catalog row that the record should have. */
  row: string;
  madeBy: Request;
}

export function hashOfRow(row: Row): string {
  return sha256Prefix(JSON.stringify(rowSchema.parse(row)), 16);
}

/** Reads all index records, passes each to `visit`, and returns what the other checks need of them, by name. */
export async function readRecords(
  inventory: Inventory,
  uploads: KnownUploads,
  visit: (record: IndexRecord) => void,
): Promise<Map<string, KnownRecord>> {
  const records = new Map<string, KnownRecord>();
  await inventory.read("record", (record, key) => {
    const { sha256, size, receipt } = record;
    const madeBy = uploads.byId.get(receipt ?? "")?.madeBy ?? record.madeBy;
    records.set(nameOfRecordKey(key) ?? record.name, { sha256, size, madeBy, row: hashOfRow(rowOf(record)) });
    visit(record);
  });
  return records;
}

/** Checks the published files and the originals. Returns the number of checksums that were verified. */
export async function checkFiles(
  inventory: Inventory,
  records: ReadonlyMap<string, KnownRecord>,
  { originals }: KnownUploads,
  sample: ChecksumSample,
): Promise<number> {
  const files = new Map([...records].map(([name, known]) => [productKey(name), known]));
  const fileComparison = await compareBytes(inventory, "product", files, sample);
  const originalComparison = await compareBytes(inventory, "original", originals, sample);
  const report = (kind: Problem["kind"], keys: readonly string[], message: string): void => {
    for (const key of keys)
      inventory.report({ kind, key, message, madeBy: (files.get(key) ?? originals.get(key))?.madeBy });
  };
  report("missing-file", fileComparison.missing, "the index has a record of it, but it is not there");
  report("wrong-checksum", fileComparison.wrong, "its content does not match the size or checksum in its index record");
  report("missing-original", originalComparison.missing, "an upload refers to it, but it is not there");
  report("damaged-original", originalComparison.wrong, "its content differs from what was uploaded");

  for (const key of originalComparison.unknown) {
    // The upload record may have been written since the uploads were read. Or it is damaged, which is reported already.
    if ((await inventory.store.listAll(`${PREFIX.uploads}${baseName(key)}-`, 1)).length > 0) continue;
    const message =
      "the record of its upload is lost, so nothing can be rebuilt from it; restore uploads/ from a backup, " +
      "or else run recover or send the file again, and repeat the decisions on it";
    inventory.problems.push({ kind: "unknown-original", key, message });
  }

  const reported = new Set(inventory.problems.flatMap(({ kind, key }) => (kind === "missing-record" ? key : [])));
  for (const key of fileComparison.unknown.map(baseName).filter(isProductName).map(recordKey))
    if (!reported.has(key))
      inventory.report({ kind: "missing-record", key, message: "the file was published, but has no record" });
  return fileComparison.verified + originalComparison.verified;
}
