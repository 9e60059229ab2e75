// Describes the outcome of an upload and of each file in it. A receipt's own `outcome` is only that of its most
// successful file, so it says "published" even if other files were refused or data was lost.

import type { Receipt, Removal } from "../../core/archive/documents/receipt.ts";
import { formatMinute } from "./format.ts";

const MAX_LISTED_NAMES = 5;
/** The findings that mean that the end of a file is missing. */
const TRUNCATION_CODES = ["stream-cut", "epoch-cut"];

/** The parts of a receipt that are about one file of the upload, or about all of them. */
export type Results = Pick<Receipt, "products" | "held" | "refusals" | "findings" | "removed">;

interface OutcomeLabel {
  text: string;
  /** The CSS class that colours the label. */
  tone: "published" | "warning" | "refused" | "neutral";
}

/** Returns the labels of an outcome. There is a green one only if everything is published, without any warning. */
export function labelsOf({ products, held, refusals, findings, removed }: Results): OutcomeLabel[] {
  if (removed) return [{ text: removed.cause, tone: "neutral" }];
  const outcomes = new Set<string>(products.map(({ outcome }) => outcome));
  if (held.length > 0) outcomes.add("held");
  if (refusals.length > 0) outcomes.add("refused");
  const warnings = findings.filter(({ severity }) => severity === "warning");
  const hasData = products.length + held.length > 0;
  if (!hasData) return [{ text: "refused", tone: "refused" }];

  const texts = [...outcomes].map((outcome) => (outcomes.size > 1 ? `partly ${outcome}` : outcome));
  if (warnings.some(({ code }) => TRUNCATION_CODES.includes(code))) texts.push("cut off");
  else if (warnings.length > 0) texts.push("with warnings");
  return texts.map((text) => {
    if (text === "published" && texts.length === 1) return { text, tone: "published" };
    if (text === "expired" || text === "partly expired") return { text, tone: "neutral" };
    return { text, tone: text === "partly refused" ? "refused" : "warning" };
  });
}

/** Says when and why an upload was deleted. */
export function describeRemoval({ cause, time, members }: Removal): string {
  const why = cause === "purged" ? "it contained purged data" : "its high-rate data had expired";
  const others = members ? " Any other files in it are kept as a new upload with the same key." : "";
  return `This upload was deleted on ${formatMinute(time)} UTC, because ${why}.${others}`;
}

export function isDismissed({ decisions }: Receipt): boolean {
  return decisions.at(-1)?.action === "dismiss";
}

/**
 * Divides a receipt by the files in the upload. Receipts of earlier releases do not name the file of each entry. Such
 * entries belong to the only file, or else to a last group without a `file`.
 */
export function membersOf(receipt: Receipt): Array<Results & { file?: string }> {
  const { products, held, refusals, findings } = receipt;
  const entries = [...refusals, ...held, ...products];
  const files = new Set(entries.map(({ file }) => file));
  if (files.size <= 1) return [{ file: entries[0]?.file, products, held, refusals, findings }];
  const fileOf = ({ file }: { file?: string }): string | undefined => (files.has(file) ? file : undefined);
  const named = [...files].filter((file) => file !== undefined);
  return [...named, undefined]
    .map((file) => ({
      file,
      products: products.filter((each) => each.file === file),
      held: held.filter((each) => each.file === file),
      refusals: refusals.filter((each) => each.file === file),
      findings: findings.filter((each) => fileOf(each) === file),
    }))
    .filter((member) => countEntries(member) + member.findings.length > 0);
}

/** Returns the number of products, held files and refusals. */
export function countEntries({ products, held, refusals }: Results): number {
  return products.length + held.length + refusals.length;
}

export function formatList(names: readonly string[]): string {
  const omitted = names.length - MAX_LISTED_NAMES;
  return names.slice(0, MAX_LISTED_NAMES).join(", ") + (omitted > 0 ? ` and ${omitted} more` : "");
}
