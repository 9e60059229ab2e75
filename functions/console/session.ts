// Who the caller is, and what the console therefore offers. The API enforces the same rules itself.
//
// `session-state.ts` sets the session before any page is rendered, and renders the pages again when it changes.

import { keyNameOfSender, senderOf } from "../../core/archive/bucket/drop-keys.ts";
import { isAmongStations, parseProductName } from "../../core/archive/bucket/names.ts";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { Session } from "../api/keys.ts";

export type CallerRole = Session["role"];

/** What each role may do, from the lowest to the highest. Each also has the rights of the roles before it. */
export const ROLE_RIGHTS: Readonly<Record<CallerRole, string>> = {
  anonymous: "Read open data, if the archive is public",
  reader: "Search, download and run jobs on open data, and on all data of its stations",
  sender: "Read like a reader, upload for its stations, and see those uploads",
  operator: "Read and upload everything, decide and reprocess",
  admin: "Work like an operator, and change the configuration, stations and keys",
};

export const ANONYMOUS_SESSION: Session = { name: "anonymous", role: "anonymous", stations: [], isSignedIn: false };

let session = ANONYMOUS_SESSION;

export function currentSession(): Session {
  return session;
}

export function setSession(next: Session): void {
  session = next;
}

/** Whether the caller has this role or a higher one. */
export function hasRole(role: CallerRole): boolean {
  const order = Object.keys(ROLE_RIGHTS);
  return order.indexOf(session.role) >= order.indexOf(role);
}

/** Whether the archive has no token, and treats everyone as an admin. Only that caller has a colon in its name. */
export function isLocalUser(): boolean {
  return session.name.includes(":");
}

/** Whether the caller sees all files of a station, whatever its access and embargo. */
export function hasStation(station: string): boolean {
  return hasRole("operator") || isAmongStations(station, session.stations);
}

/** Whether an upload is the caller's business: any upload for an operator, and its own for a sender. */
export function isOwnUpload({ upload, products, held, refusals }: Receipt): boolean {
  if (session.role !== "sender") return hasRole("operator");
  const folder = senderOf(upload.key);
  if (keyNameOfSender(upload.key) === session.name || (folder && hasStation(folder))) return true;
  const names = [...products.map(({ name }) => name), ...held.flatMap((file) => file.names)];
  const isOfKnownStations = refusals.length === 0 && held.every(({ code }) => code !== "wrong-sender");
  return isOfKnownStations && names.length > 0 && names.every((name) => hasStation(parseProductName(name).station));
}

export function mayDownloadOriginal(receipt: Receipt): boolean {
  const { original, products, held, refusals } = receipt;
  if (!original || receipt.removed) return false;
  if (hasRole("operator")) return true;
  if (products.some(({ outcome }) => outcome === "withdrawn")) return false;
  return isOwnUpload(receipt) || (products.length > 0 && held.length + refusals.length === 0);
}
