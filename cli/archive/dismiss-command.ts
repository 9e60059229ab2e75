// The command `dismiss`, for the uploads with the given receipts, or for all refused uploads that match a selection.

import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { DismissalStep } from "../../core/archive/operate/dismiss-refused.ts";
import { describeChoice, REFUSAL_CODES, UsageError } from "../../core/rinex/errors.ts";
import { groupBy } from "../../core/toolbox/index.ts";
import { ApiError } from "../../functions/api/errors.ts";
import { type Client, routePath } from "./client/client.ts";
import { type ClientOptions, withArchive } from "./connect.ts";
import { describeReceiptWithId, formatCount, printable, printLine, warn } from "./print.ts";
import { suggestCommand } from "./suggested-command.ts";

interface DismissOptions extends ClientOptions {
  reason?: string;
  undo?: boolean;
  dryRun?: boolean;
  refused?: boolean;
  /** Codes of refusals, separated by commas. */
  code?: string;
  match?: string;
  since?: string;
}

const UPLOAD_REFUSAL_CODES: readonly string[] = [...REFUSAL_CODES, "vanished"];
const DRY_RUN_NOTICE = "This was a dry run. Nothing was changed.";

export function dismissCommand(ids: string[], options: DismissOptions): Promise<number> {
  if (ids.length > 0 === Boolean(options.refused)) throw new UsageError("give either receipt IDs or --refused");
  for (const option of ["code", "match", "since"] as const)
    if (options[option] !== undefined && !options.refused)
      throw new UsageError("this option needs --refused", { option });
  return withArchive(
    options,
    (client) => (options.refused ? dismissSelection(client, options) : dismissEach(client, [...new Set(ids)], options)),
    { isReadOnly: options.dryRun },
  );
}

/** A wrong ID among several is reported, and does not stop the others. */
async function dismissEach(client: Client, ids: string[], options: DismissOptions): Promise<number> {
  const { reason, undo, dryRun } = options;
  const done: string[] = [];
  for (const id of ids) {
    try {
      const receipt = await client.post<Receipt>(routePath`/api/receipts/${id}/dismiss`, { reason, undo, dryRun });
      printLine(describeReceiptWithId(receipt));
      done.push(id);
    } catch (error) {
      const isAboutUpload =
        error instanceof UsageError || (error instanceof ApiError && error.body.code === "not-found");
      if (ids.length === 1 || !isAboutUpload) throw error;
      warn(`${id}: ${error.message}`);
    }
  }
  if (done.length === 0) return 1;
  const subject = done.length === 1 ? "The upload is" : `The ${done.length} uploads are`;
  const originals = done.length === 1 ? "Its original is" : "Their originals are";
  if (dryRun) printLine(DRY_RUN_NOTICE);
  else if (undo) printLine(`${subject} listed in status again.`);
  else
    printLine(
      `${subject} no longer listed in status. ${originals} kept. To undo: ${suggestCommand(["dismiss", ...done, "--undo"], options)}`,
    );
  return done.length === ids.length ? 0 : 1;
}

async function dismissSelection(client: Client, options: DismissOptions): Promise<number> {
  const { reason, undo, dryRun, code, match, since } = options;
  const request = { reason, undo, dryRun, codes: code === undefined ? undefined : parseCodes(code), match, since };
  const uploads: DismissalStep["uploads"] = [];
  let startedAt: string | undefined;
  let cursor: string | undefined;
  do {
    const step: DismissalStep = await client.post("/api/receipts/dismiss", { ...request, cursor });
    for (const { id, key, codes } of step.uploads) printLine(printable(`${id}  ${codes.join()}  ${key}`));
    uploads.push(...step.uploads);
    startedAt ??= step.startedAt;
    cursor = step.cursor;
  } while (cursor);

  if (uploads.length === 0) {
    printLine(`No ${undo ? "dismissed" : "refused"} upload matches.`);
    return 0;
  }
  const byCode = [...groupBy(uploads, ({ codes }) => codes.join("+"))].map(([name, each]) => `${each.length} ${name}`);
  const action = undo ? "listed in status again" : "dismissed";
  printLine(`\n${formatCount(uploads.length, "upload")} ${dryRun ? "would be " : ""}${action}: ${byCode.join(", ")}`);
  const selection = [...(code ? ["--code", code] : []), ...(match ? ["--match", match] : [])];
  const undoCommand = suggestCommand(["dismiss", "--refused", ...selection, "--undo", "--since", startedAt], options);
  if (dryRun) printLine(DRY_RUN_NOTICE);
  else if (!undo) printLine(printable(`The originals are kept. To undo: ${undoCommand}`));
  return 0;
}

/** A mistyped code would otherwise look like one that no upload has. */
function parseCodes(text: string): string[] {
  const codes = text
    .toLowerCase()
    .split(/[,\s]+/)
    .filter(Boolean);
  const given = codes.length === 0 ? text : codes.find((code) => !UPLOAD_REFUSAL_CODES.includes(code));
  if (given !== undefined)
    throw new UsageError(describeChoice({ given, valid: UPLOAD_REFUSAL_CODES }), { option: "code" });
  return codes;
}
