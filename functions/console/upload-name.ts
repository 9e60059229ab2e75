// How the console names an upload. Its whole key is on the upload's own page.

import { LINK_UPLOADS_FOLDER } from "../../core/archive/bucket/drop-keys.ts";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { formatTime } from "./format.ts";

const RANDOM_FOLDER = new RegExp(`(?<=^|/)${LINK_UPLOADS_FOLDER}[0-9a-f]{16}/`);

/** Returns an upload's key without the random folder that the API has chosen for it. */
export function shortenKey(key: string): string {
  return key.replace(RANDOM_FOLDER, "");
}

/** Names an upload together with its time, because the uploads that compete for a name are often named alike. */
export function describeUpload({ key, time }: Receipt["upload"]): string {
  return `${shortenKey(key)} (uploaded ${formatTime(time)} UTC)`;
}
