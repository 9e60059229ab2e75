// Decides whether a file of an upload is accepted, accepted with a warning, or held. The individual checks are in
// hold-reasons.ts.

import type { Store } from "../bucket/store.ts";
import { type Finding, newWarning } from "../documents/index-record.ts";
import type { RecordedPosition } from "../documents/positions.ts";
import { type HeldFile, receiptId, type Upload } from "../documents/receipt.ts";
import type { Intake } from "../documents/upload-record.ts";
import { checkMovement, checkPosition, checkSender, checkSenderKey, checkTime } from "./hold-reasons.ts";
import { locateStation } from "./locate.ts";
import type { PrepareContext, PreparedFile } from "./prepare-file.ts";

export interface HoldCheckResult {
  /** Set if the file is held. */
  held?: HeldFile;
  /** The warning of a file that failed a check and is accepted anyway. */
  doubts: Finding[];
  /** The reference positions that the upload has added to the file's station. */
  fixes: RecordedPosition[];
}

function namesOf({ products }: PreparedFile): string[] {
  return products.map(({ file }) => file.name);
}

/**
 * Runs the hold checks on a file. A file that fails one is held. It is accepted with a warning instead if the operator
 * has released it, if the setting `hold` is off, or if an earlier ingest has accepted it. That setting does not let a
 * sender's key publish for a foreign station.
 */
export async function checkForHold(
  store: Store,
  upload: Upload,
  prepared: PreparedFile,
  { settings, sender, senderStations, release }: PrepareContext,
  prior: Intake | null | undefined,
): Promise<HoldCheckResult> {
  const { evidence: facts } = prepared;
  const { file, station, released } = facts;
  const { hold, holdMetres } = settings;
  const id = receiptId(upload);
  const names = namesOf(prepared);
  const unauthorised = checkSenderKey(facts, senderStations);
  const admitted = released || (!hold && !unauthorised) || wasAdmitted(prior, file);

  let reason =
    unauthorised ?? checkSender(facts, sender) ?? checkTime(facts, upload.time) ?? checkMovement(facts, holdMetres);
  let fixes: RecordedPosition[] = [];
  // A file that is held for another reason must not set its station's reference position.
  if (!reason || admitted) {
    const moved = released && Boolean(release?.moved);
    const { position, added } = await locateStation(store, facts, { receipt: id, name: names[0], moved });
    reason ??= checkPosition(facts, position, holdMetres);
    fixes = added;
  }
  if (!reason) return { doubts: [], fixes };

  const { code, message, shiftWeeks } = reason;
  if (admitted) return { doubts: [newWarning(code, message, { file })], fixes };
  const command = `rnx-archive release ${id}${shiftWeeks ? ` --shift-weeks ${shiftWeeks}` : ""}`;
  const held = { file, station, code, message, release: command, ...(shiftWeeks ? { shiftWeeks } : {}), names };
  return { held, doubts: [], fixes };
}

/**
 * Returns the result of a file's hold check in an earlier ingest, or undefined if that ingest could not read the file.
 */
export function recordedHoldCheck(prior: Intake, prepared: PreparedFile): HoldCheckResult | undefined {
  const { file } = prepared.evidence;
  const names = namesOf(prepared);
  // Two members of a zip or tar can have the same path, so the product names are compared first.
  const heldByName = prior.held.find((each) => each.names.includes(names[0]));
  if (!heldByName && wasAdmitted(prior, file))
    return { doubts: prior.doubts.filter((finding) => finding.file === file), fixes: [] };
  const held = heldByName ?? prior.held.find((each) => each.file === file);
  return held && { held: { ...held, names }, doubts: [], fixes: [] };
}

/**
 * Whether an earlier ingest has accepted a file. An accepted file is never held later, because a change of the rules
 * must not remove good data by itself. A product whose source file was not recorded matches any file.
 */
function wasAdmitted(prior: Intake | null | undefined, file: string): boolean {
  return prior?.products.some((product) => (product.file ?? file) === file) ?? false;
}
