// Finds the uploads that products were made from, and decides which originals are public.

import pMap from "p-map";
import { baseName } from "../../rinex/file-name.ts";
import type { Store } from "../bucket/store.ts";
import { isUploadClaim } from "../documents/ranking.ts";
import type { Receipt } from "../documents/receipt.ts";
import { readReceipts } from "../documents/receipt-store.ts";
import { readNameState } from "../publish/name-state.ts";
import { readRecord } from "../publish/publish.ts";
import type { Row } from "./row.ts";

/** File systems allow 255 bytes in a name, and a download needs some of those for its temporary name. */
const MAX_NAME_BYTES = 200;
const CONCURRENCY = { concurrency: 16 };

type ProductVersion = Pick<Row, "name" | "sha256">;

/**
 * Returns the receipts of the uploads that these files were made from, directly or through other products. Each receipt
 * is returned once.
 */
export async function findSourceReceipts(store: Store, rows: readonly Row[]): Promise<Receipt[]> {
  const ids = new Set(rows.flatMap(({ receipt }) => receipt ?? []));
  const seen = new Set(rows.map(({ sha256 }) => sha256));
  /** For an upload, adds its receipt to `ids`. For any other product, returns the parts that it was made from. */
  const trace = async ({ name, sha256 }: ProductVersion): Promise<ProductVersion[]> => {
    const record = await readRecord({ store }, name);
    if (record?.sha256 === sha256) {
      if (record.receipt) ids.add(record.receipt);
      return record.parts;
    }
    // Another file has been published under this name since. The claims still show which upload this version came from.
    const claim = (await readNameState(store, name)).claims.claims.find((each) => each.sha256 === sha256);
    if (claim && isUploadClaim(claim)) ids.add(claim.by);
    return claim && isUploadClaim(claim) ? [] : (record?.parts ?? []);
  };
  for (let untraced: ProductVersion[] = rows.filter(({ receipt }) => !receipt); untraced.length > 0; ) {
    const parts = (await pMap(untraced, trace, CONCURRENCY)).flat();
    untraced = parts.filter(({ sha256 }) => !seen.has(sha256) && seen.add(sha256));
  }
  return readReceipts(store, [...ids]);
}

/**
 * Returns whether an original may be read without the token. That requires an upload that has products, and of which
 * nothing was held, refused or withdrawn.
 */
export function isOriginalPublic({ products, held, refusals }: Receipt): boolean {
  return (
    products.length > 0 &&
    held.length + refusals.length === 0 &&
    products.every(({ outcome }) => outcome !== "withdrawn")
  );
}

/** Returns the name under which a file was uploaded, changed where necessary to be a valid file name. */
export function originalFileName({ upload, id }: Receipt): string {
  const letters = [...baseName(upload.key).replace(/[\p{Cc}\p{Cf}\p{Cs}]/gu, "_")];
  while (Buffer.byteLength(letters.join("")) > MAX_NAME_BYTES) letters.shift();
  const name = letters.join("") + (upload.replaces ? ".tar.gz" : "");
  return /^\.*$/.test(name) ? id : name;
}
