// Builds the audit log's entries for the decisions on names and uploads.

import { baseName, parseFileName } from "../../rinex/file-name.ts";
import { senderOf } from "../bucket/drop-keys.ts";
import { nameFormsOf, parseProductName, STATION_NAME } from "../bucket/names.ts";
import type { AuditEntry } from "./audit.ts";
import type { NameDecision } from "./claims.ts";
import type { Receipt, UploadDecision } from "./receipt.ts";

/** `name` may be in either form, or a stem. The entry has the usual form, so that each decision has one entry. */
export function entryOfNameDecision(name: string, decision: NameDecision): AuditEntry {
  const { time, actor, action, reason, receipt, decidedAs } = decision;
  const [subject] = nameFormsOf(decidedAs ?? name);
  const { station } = parseProductName(subject);
  return { time, actor: actor ?? null, action, subject, reason, stations: [station], receipt };
}

/** `receipt` is undefined if it is lost. The entry then lacks the upload's key and stations. */
export function entryOfUploadDecision(id: string, receipt: Receipt | undefined, decision: UploadDecision): AuditEntry {
  const { time, actor, action, reason, station, shiftWeeks, moved } = decision;
  const details = [
    receipt?.upload.key,
    station && `as ${station}`,
    shiftWeeks && `shifted by ${shiftWeeks} weeks`,
    moved && "with a new position",
  ];
  const stations = [...(station ? [station.toUpperCase()] : []), ...(receipt ? stationsOfUpload(receipt) : [])];
  return {
    time,
    actor: actor ?? null,
    action,
    subject: id,
    reason,
    detail: details.filter(Boolean).join(", ") || undefined,
    stations: [...new Set(stations)],
    receipt: id,
  };
}

/** Returns the stations of an upload's files. If none is known, it returns those that the upload's key names. */
function stationsOfUpload({ products, held, upload }: Receipt): string[] {
  const known = [...products.map(({ name }) => parseProductName(name).station), ...held.map(({ station }) => station)];
  const named = [parseFileName(baseName(upload.key))?.station, senderOf(upload.key)];
  return known.length > 0
    ? known
    : named.flatMap((name) => (name && STATION_NAME.test(name) ? name.toUpperCase() : []));
}
