// A sender's uploads go into the folder of its API key in the drop bucket. Ingest holds any file in that folder which
// is not of the key's stations. The sender need not know the folder: every route adds it to the keys that it is given.

import type { Caller } from "../../core/archive/access/caller.ts";
import { keyNameOfSender, senderFolderOf } from "../../core/archive/bucket/drop-keys.ts";
import { isAmongStations } from "../../core/archive/bucket/names.ts";
import type { Store } from "../../core/archive/bucket/store.ts";
import { readAliases } from "../../core/archive/catalog/resolve-aliases.ts";
import { withAllIds } from "../../core/archive/documents/aliases.ts";
import { baseName, parseFileName } from "../../core/rinex/file-name.ts";
import { ApiError } from "./errors.ts";

/** Returns the key in the drop bucket that a caller means. */
export function dropKeyOf({ role, name }: Caller, given: string): string {
  return role !== "sender" || keyNameOfSender(given) === name ? given : senderFolderOf(name) + given;
}

/**
 * Refuses a sender's file whose long name states a foreign station, before it is sent. A short name may be only a
 * receiver's serial number, so such a file is left to ingest, which also reads its header.
 */
export async function requireOwnStation(store: Store, { role, name, stations }: Caller, key: string): Promise<void> {
  const parsed = role === "sender" ? parseFileName(baseName(key)) : undefined;
  const station = parsed?.style === "long" ? parsed.station?.toUpperCase() : undefined;
  if (station === undefined || isAmongStations(station, stations)) return;
  if (isAmongStations(station, withAllIds(await readAliases(store), stations))) return;
  const error = `the key ${name} may upload for ${stations.join(", ")}, but this file is named for another station`;
  throw new ApiError({ error, code: "forbidden" });
}
