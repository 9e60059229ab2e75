// The uploads that products came from, and who may have them.
import pMap from "p-map";
import { baseName } from "../../rinex/file-name.ts";
import type { Store } from "../bucket/store.ts";
import { isUploadClaim } from "../documents/ranking.ts";
import type { Receipt } from "../documents/receipt.ts";
import { readReceipts } from "../documents/receipt-store.ts";
import { readNameState } from "../publish/name-state.ts";
import { readRecord } from "../publish/publish.ts";
import type { Row } from "./row.ts";

/** File systems take 255, and a download needs some for its unfinished name. */
const MAX_NAME_BYTES = 200;
const CONCURRENCY = { concurrency: 16 };

type ProductVersion = Pick<Row, "name" | "sha256">;

/** The receipts of the uploads that these files were made of, however many steps away. Each comes once. */
export async function findSourceReceipts(store: Store, rows: readonly Row[]): Promise<Receipt[]> {
  const ids = new Set(rows.flatMap(({ receipt }) => receipt ?? []));
  const seen = new Set(rows.map(({ sha256 }) => sha256));
  /** Notes the receipt of an upload, and gives the parts of any other product. */
  const trace = async ({ name, sha256 }: ProductVersion): Promise<ProductVersion[]> => {
    const record = await readRecord({ store }, name);
    if (record?.sha256 === sha256) {
      if (record.receipt) ids.add(record.receipt);
      return record.parts;
    }
    // Another file has the name by now, but the claims remember whose this one was.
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

/** Whether an original may go to those without the token: only if nothing in it was held, refused or withdrawn. */
export function isOriginalPublic({ products, held, refusals }: Receipt): boolean {
  return (
    products.length > 0 &&
    held.length + refusals.length === 0 &&
    products.every(({ outcome }) => outcome !== "withdrawn")
  );
}

/** The name that an upload came with, as far as a file can have it. */
export function originalFileName({ upload, id }: Receipt): string {
  const letters = [...baseName(upload.key).replace(/[\p{Cc}\p{Cf}\p{Cs}]/gu, "_")];
  while (Buffer.byteLength(letters.join("")) > MAX_NAME_BYTES) letters.shift();
  const name = letters.join("");
  return /^\.*$/.test(name) ? id : name;
}
