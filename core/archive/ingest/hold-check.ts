// Whether a file of an upload is published, published with a warning, or held.

import type { Store } from "../bucket/store.ts";
import { type Finding, newWarning } from "../documents/index-record.ts";
import type { RecordedPosition } from "../documents/positions.ts";
import { type HeldFile, receiptId, type Upload } from "../documents/receipt.ts";
import type { Intake } from "../documents/upload-record.ts";
import { checkMovement, checkPosition, checkSender, checkTime } from "./hold-reasons.ts";
import { locateStation } from "./locate.ts";
import type { PrepareContext, PreparedFile } from "./prepare-file.ts";

export interface HoldCheckResult {
  held?: HeldFile;
  doubts: Finding[];
  fixes: RecordedPosition[];
}

function namesOf({ products }: PreparedFile): string[] {
  return products.map(({ file }) => file.name);
}

export async function checkForHold(
  store: Store,
  upload: Upload,
  prepared: PreparedFile,
  { settings, sender, release }: PrepareContext,
  prior: Intake | null | undefined,
): Promise<HoldCheckResult> {
  const { evidence: facts } = prepared;
  const { file, station, released } = facts;
  const { hold, holdMetres } = settings;
  const id = receiptId(upload);
  const names = namesOf(prepared);
  const admitted = released || !hold || wasAdmitted(prior, file);

  let reason = checkSender(facts, sender) ?? checkTime(facts, upload.time) ?? checkMovement(facts, holdMetres);
  let fixes: RecordedPosition[] = [];
  // A file that is held for something else must not give its station a position.
  if (!reason || admitted) {
    const moved = released && Boolean(release?.moved);
    const { position, added: caused } = await locateStation(store, facts, { receipt: id, name: names[0], moved });
    reason ??= checkPosition(facts, position, holdMetres);
    fixes = caused;
  }
  if (!reason) return { doubts: [], fixes };

  const { code, message, shiftWeeks } = reason;
  if (admitted) return { doubts: [newWarning(code, message, { file })], fixes };
  const command = `rnx-archive release ${id}${shiftWeeks ? ` --shift-weeks ${shiftWeeks}` : ""}`;
  const held = { file, station, code, message, release: command, ...(shiftWeeks ? { shiftWeeks } : {}), names };
  return { held, doubts: [], fixes };
}

/** Returns how a file was judged before, or undefined if it could not be read then. */
export function recordedHoldCheck(prior: Intake, prepared: PreparedFile): HoldCheckResult | undefined {
  const { file } = prepared.evidence;
  const names = namesOf(prepared);
  // Two members of an upload can have one path, so the names of the products decide first.
  const heldByName = prior.held.find((each) => each.names.includes(names[0]));
  if (!heldByName && wasAdmitted(prior, file))
    return { doubts: prior.doubts.filter((finding) => finding.file === file), fixes: [] };
  const held = heldByName ?? prior.held.find((each) => each.file === file);
  return held && { held: { ...held, names }, doubts: [], fixes: [] };
}

/**
 * What has been let in is never held later, since new rules must not take good data out unasked. A product whose file
 * is not known may be of any.
 */
function wasAdmitted(prior: Intake | null | undefined, file: string): boolean {
  return prior?.products.some((product) => (product.file ?? file) === file) ?? false;
}
