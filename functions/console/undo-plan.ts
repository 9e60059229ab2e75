// Works out whether a past decision is still in force, and which new decisions undo it. The archive never deletes a
// decision, so an undo is always another decision. These are pure functions of what the API returns.

import type { AuditEntry } from "../../core/archive/documents/audit.ts";
import type { AuditPage } from "../../core/archive/documents/audit-search.ts";
import type { Receipt, UploadDecision } from "../../core/archive/documents/receipt.ts";
import type { History } from "../../core/archive/operate/history.ts";
import { describeUpload, shortenKey } from "./upload-name.ts";
import { describeRemoval, formatList } from "./upload-outcome.ts";

export type UndoPlan =
  | { state: "in force"; effect: string; requests: Array<{ path: string; body: object }>; done: string }
  | { state: "undone" | "overtaken" | "pending" | "no effect" | "no undo"; explanation: string };

/** A decision on an upload. Without a `time`, it is the latest decision of its kind. */
export interface PastDecision {
  action: string;
  receipt: string;
  time?: string;
  /** For a release that was just made, the revision of the receipt before it. */
  revision?: number;
}

const PENDING: UndoPlan = { state: "pending", explanation: "The archive is applying it." };
const NOT_STORED: UndoPlan = { state: "no effect", explanation: "The archive has no such decision." };

function findStored<Stored extends { time: string }>(candidates: readonly Stored[], time?: string): Stored | undefined {
  return candidates.findLast((stored) => time === undefined || Date.parse(stored.time) === Date.parse(time));
}

/** Returns whether a later decision on the name has ended a withdrawal or a preference. */
export function hasEnded({ decisions, holder }: History, decision: History["decisions"][number]): boolean {
  const { action, receipt } = decision;
  const later = decisions.slice(decisions.indexOf(decision) + 1);
  if (action === "withdraw") return later.some((each) => each.action === "prefer" && each.receipt === receipt);
  if (action !== "prefer") return false;
  if (later.some((each) => each.action === "withdraw" && each.receipt === receipt)) return true;
  return holder?.receipt !== receipt && later.some((each) => each.action === "prefer" && each.receipt !== receipt);
}

/** Plans the undo of a withdrawal or a preference. */
export function planNameUndo(history: History, { action, receipt, time }: PastDecision): UndoPlan {
  const { name, uploads, holder } = history;
  const decisions = history.decisions.filter((each) => each.action === "withdraw" || each.action === "prefer");
  const decision = findStored(
    decisions.filter((each) => each.action === action && each.receipt === receipt),
    time,
  );
  if (!decision) return NOT_STORED;
  const later = decisions.slice(decisions.indexOf(decision) + 1);
  const uploadOf = (id: string | null | undefined) => uploads.find((each) => each.receipt.id === id);
  const describe = (id: string): string => {
    const upload = uploadOf(id)?.receipt.upload;
    return upload ? describeUpload(upload) : `the upload ${id}`;
  };
  const removal = uploadOf(receipt)?.receipt.removed;
  if (removal) return { state: "overtaken", explanation: describeRemoval(removal) };
  if (later.some((each) => each.receipt === receipt && each.action !== action))
    return { state: "undone", explanation: `The upload was ${action === "prefer" ? "withdrawn" : "preferred"} later.` };
  if (uploadOf(receipt)?.state === "renamed")
    return { state: "overtaken", explanation: "The upload has another name now." };
  if (later.some((each) => each.action === "prefer"))
    return { state: "overtaken", explanation: "A later Prefer has decided this name." };
  if (!history.settled) return PENDING;
  const published = uploadOf(holder?.receipt)?.receipt;
  const prefer = (id: string): UndoPlan => ({
    state: "in force",
    effect:
      `This prefers ${describe(id)}. It will be published as ${name}` +
      `${holder ? `, in place of ${published ? describe(published.id) : `the ${holder.origin} file`}` : ""}.`,
    requests: [{ path: `/api/receipts/${id}/prefer`, body: { name } }],
    done: `Undone. ${describe(id)} is published as ${name} again.`,
  });
  if (published && published.id !== receipt && Date.parse(published.upload.time) > Date.parse(decision.time))
    return { state: "overtaken", explanation: "A later upload is published under this name." };
  if (action === "withdraw") return prefer(receipt);

  if (later.length > 0 || holder?.receipt !== receipt)
    return { state: "overtaken", explanation: "The files of this name have changed since." };
  const before = history.winnerBeforeDecision;
  if (before === receipt) return { state: "no effect", explanation: "The upload would be published anyway." };
  const wasWithdrawn =
    decisions.findLast((each) => each !== decision && each.receipt === receipt)?.action === "withdraw";
  if (before && !wasWithdrawn) return prefer(before);
  const successor = before ? `${describe(before)} will be published instead.` : "No other upload takes its place.";
  return {
    state: "in force",
    effect: `This withdraws ${describe(receipt)} from ${name}. ${successor}`,
    requests: [{ path: `/api/files/${name}/withdraw`, body: { receipt } }],
    done: `Undone. ${describe(receipt)} is withdrawn from ${name}.`,
  };
}

/** Plans the undo of a release or a dismissal. */
export function planUploadUndo(receipt: Receipt, { action, time, revision }: PastDecision): UndoPlan {
  const { id, upload, decisions, held, refusals, removed } = receipt;
  if (removed) return { state: "overtaken", explanation: describeRemoval(removed) };
  const decision = findStored(
    decisions.filter((each) => each.action === action),
    time,
  );
  if (!decision) return NOT_STORED;
  if (revision !== undefined && receipt.revision <= revision) return PENDING;
  if (action === "release") return planReleaseUndo(receipt, decision);
  const next = decisions.at(decisions.indexOf(decision) + 1);
  if (next?.action === "undismiss") return { state: "undone", explanation: "The upload was listed again." };
  if (next)
    return {
      state: "overtaken",
      explanation: `The upload was ${next.action === "release" ? "released" : "dismissed"} later.`,
    };
  const pages = [...(held.length > 0 ? ["Held"] : []), ...(refusals.length > 0 ? ["Refused"] : [])].join(" and ");
  if (!pages) return { state: "overtaken", explanation: "The upload is no longer held or refused." };
  return {
    state: "in force",
    effect: `This lists ${shortenKey(upload.key)} under ${pages} again.`,
    requests: [{ path: `/api/receipts/${id}/dismiss`, body: { undo: true } }],
    done: `Undone. ${shortenKey(upload.key)} is listed under ${pages} again.`,
  };
}

function planReleaseUndo(receipt: Receipt, decision: UploadDecision): UndoPlan {
  const { id, upload, decisions, held, refusals } = receipt;
  const releases = decisions.filter(({ action }) => action === "release");
  if (decision !== releases.at(-1))
    return { state: "overtaken", explanation: "The upload was released again, with other corrections." };
  if (held.some(({ file }) => decision.files?.includes(file))) return PENDING;

  const correction = correctionBefore(receipt, decision, releases.at(-2));
  if (correction) {
    return {
      state: "in force",
      effect: `This releases ${shortenKey(upload.key)} again, ${describeCorrection(correction) || "without corrections"}.`,
      requests: [{ path: `/api/receipts/${id}/release`, body: correction }],
      done: `Undone. The last correction of ${shortenKey(upload.key)} is taken back.`,
    };
  }
  const products = receipt.products.filter(({ name, file = "" }) =>
    decision.files?.length
      ? decision.files.includes(file)
      : name.startsWith(decision.station?.slice(0, 4).toUpperCase() ?? ""),
  );
  const names = products.filter(({ outcome }) => outcome === "published").map(({ name }) => name);
  if (products.length === 0)
    return { state: "no effect", explanation: [...refusals, ...held].at(0)?.message ?? "It has published nothing." };
  if (products.every(({ outcome }) => outcome === "withdrawn"))
    return { state: "undone", explanation: "What it published was withdrawn." };
  if (names.length === 0) return { state: "overtaken", explanation: "Another file is published under its name." };
  const move = decision.moved ? " The move of the station is taken back, but other files from the new place stay." : "";
  return {
    state: "in force",
    effect: `This withdraws ${formatList(names)}. The upload does not return to Held, and Prefer publishes it again.${move}`,
    requests: names.map((name) => ({ path: `/api/files/${name}/withdraw`, body: { receipt: id } })),
    done: `Undone. Withdrew ${formatList(names)}.`,
  };
}

type Correction = Pick<UploadDecision, "station" | "shiftWeeks" | "moved">;

/**
 * Returns the corrections that restore the state before a release which corrected a published upload. Returns undefined
 * if the release has published a waiting upload, or if the earlier station is not known for certain.
 */
function correctionBefore(
  { retired, products }: Receipt,
  decision: UploadDecision,
  earlier: UploadDecision | undefined,
): Correction | undefined {
  if (earlier?.files?.length !== decision.files?.length) return undefined;
  const { station, shiftWeeks, moved } = earlier ?? {};
  if (station || !decision.station) return { station, shiftWeeks, moved };
  // After a release with a station, the archive needs a station in each further release.
  const names = [...retired, ...(retired.length > 0 ? [] : products)];
  const stations = new Set(
    names.filter(({ file = "" }) => decision.files?.includes(file) ?? true).map(({ name }) => name.slice(0, 9)),
  );
  return stations.size === 1 ? { station: [...stations][0], shiftWeeks, moved } : undefined;
}

export function describeCorrection({ station, shiftWeeks, moved }: Correction): string {
  return [
    station && `as ${station}`,
    shiftWeeks && `shifted by ${shiftWeeks} weeks`,
    moved && "as a move of the station",
  ]
    .filter(Boolean)
    .join(", ");
}

/** Plans the undo of a retirement. `latest` is the log's newest entry on whether the station is retired. */
export function planRetirementUndo(
  station: string,
  time: string | undefined,
  latest: { action: string; time: string } | undefined,
): UndoPlan {
  if (latest && latest.action !== "retire")
    return { state: "undone", explanation: "The station is no longer retired." };
  if (latest && time !== undefined && latest.time !== time)
    return { state: "overtaken", explanation: "The station was retired again later." };
  return {
    state: "in force",
    effect: `This ends the retirement of ${station}. If it has ever sent live data, it is monitored again.`,
    requests: [{ path: `/api/stations/${station}/retire`, body: { undo: true } }],
    done: `Undone. ${station} is no longer retired.`,
  };
}

/** A rename as the audit log has it: `stations` are the old and the new ID. Without a `time`, it was just made. */
export type PastRename = Pick<AuditEntry, "stations" | "isMerge"> & { time?: string };

/** Plans the undo of a rename. `page` starts with the newest rename that concerns the station. */
export function planRenameUndo({ stations: [from, to], isMerge, time }: PastRename, page: AuditPage): UndoPlan {
  const [latest] = page.entries;
  if (isMerge) return { state: "no undo", explanation: "Renaming back would move the files of both stations." };
  if (!latest)
    return { state: "no undo", explanation: "It is too far back in the log. Use Rename on the station's page." };
  const [latestFrom, latestTo] = latest.stations;
  if (latestFrom === to && latestTo === from) return { state: "undone", explanation: "The station was renamed back." };
  if (latestFrom !== from || latestTo !== to || (time !== undefined && latest.time !== time))
    return { state: "overtaken", explanation: "The station was renamed or merged later." };
  return {
    state: "in force",
    effect: `This renames ${to} back to ${from}. All its files get that ID, and ${to} stays an alias.`,
    requests: [{ path: `/api/stations/${to}/rename`, body: { to: from } }],
    done: `Undone. ${to} is being renamed back to ${from}.`,
  };
}
