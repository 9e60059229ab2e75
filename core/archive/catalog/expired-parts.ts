// Finds the parts of a spliced day that have expired. The catalog no longer has them, but the daily file's record does.

import { DAY, type Period } from "../../rinex/time.ts";
import { catchLostDocument, readDocument } from "../bucket/json.ts";
import { claimsKey, recordKey } from "../bucket/keys.ts";
import { parseProductName, stemOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { claimsSchema } from "../documents/claims.ts";
import { recordSchema } from "../documents/index-record.ts";
import { winnerOf } from "../documents/ranking.ts";
import { sum } from "./completeness.ts";
import type { Row } from "./row.ts";

/** Returns the periods of a daily file's expired parts. `published` are the parts of its stream in the catalog. */
export async function findExpiredParts(store: Store, daily: Row, published: readonly Row[]): Promise<Period[]> {
  if (daily.origin !== "spliced" || sum(published.map(({ start, end }) => end - start)) >= DAY) return [];
  const record = await catchLostDocument(readDocument(store, recordKey(daily.name), recordSchema), undefined);
  const stems = new Set(published.map(({ name }) => stemOf(name)));
  const absent = (record?.parts ?? []).filter(({ name }) => !stems.has(stemOf(name)));
  if (absent.length === 0) return [];
  // A part that was just withdrawn is absent too. The parts of a day expire together, so one of them tells.
  const claims = await catchLostDocument(readDocument(store, claimsKey(absent[0].name), claimsSchema), undefined);
  return claims && winnerOf(claims)?.expired ? absent.map(({ name }) => parseProductName(name)) : [];
}
