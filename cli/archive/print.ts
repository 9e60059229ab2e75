// Formats and prints the output of the commands. Results go to standard output, and notices to standard error.

import type { Row } from "../../core/archive/catalog/row.ts";
import type { Finding } from "../../core/archive/documents/index-record.ts";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { Request } from "../../core/archive/documents/request.ts";
import { formatIsoSecond } from "../../core/archive/publish/describe.ts";

export function printLine(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Replaces control characters with question marks, so that text from users cannot send commands to the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, "?");
}

/** Returns a number with its noun, such as "1 file" or "2 files". */
export function formatCount(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

export function formatTable(rows: ReadonlyArray<readonly string[]>): string {
  const widths = rows[0].map((_, column) => rows.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  return rows
    .map((row) =>
      row
        .map((cell, column) => printable(cell).padEnd(widths[column]))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

export function formatBytes(size: number): string {
  return size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`;
}

export function formatFileTable(rows: readonly Row[]): string {
  const formatPercent = (completeness: number | null): string =>
    completeness === null ? "-" : `${(Math.floor(completeness * 1000) / 10).toFixed(1)} %`;
  return formatTable([
    ["NAME", "VERSION", "SYSTEMS", "COMPLETE", "WARNINGS", "SITE LOG", "SIZE"],
    ...rows.map((row) => [
      row.name,
      row.version.toFixed(2),
      row.systems || "-",
      formatPercent(row.completeness).padStart(8),
      String(row.warnings),
      row.metadataStatus,
      formatBytes(row.size),
    ]),
  ]);
}

/** Returns a line for each of the first few warnings among the findings, and one that counts the others. */
export function describeWarnings(findings: readonly Finding[]): string[] {
  const warnings = findings.filter(({ severity }) => severity === "warning");
  return [
    ...warnings.slice(0, 3).map(({ line, message }) => `warning${line ? ` at line ${line}` : ""}: ${message}`),
    ...(warnings.length > 3 ? [`${warnings.length - 3} more warnings`] : []),
  ];
}

/** Describes the outcome of an upload in one line, followed by its reason and its first few findings, indented. */
export function describeReceipt({ outcome, upload, products, reason, findings }: Receipt): string {
  const lines = [
    `${outcome.padEnd(10)} ${upload.key}${products.length > 0 ? ` -> ${products.map(({ name }) => name).join(", ")}` : ""}`,
    ...(reason ? [reason] : []),
    ...findings
      .filter(({ code }) => code === "replaced")
      .slice(0, 3)
      .map(({ message }) => message),
    ...describeWarnings(findings),
  ];
  return lines.map(printable).join(`\n${" ".repeat(11)}`);
}

/** Describes a receipt, and adds the upload time and the receipt ID, which the decision commands take as argument. */
export function describeReceiptWithId(receipt: Receipt): string {
  return `${describeReceipt(receipt)}\n${" ".repeat(11)}uploaded ${receipt.upload.time.slice(0, 16)}Z, receipt ${receipt.id}`;
}

export function describeRequest(request: Request): string {
  if (request.kind === "day") return `splicing ${request.stream} of ${formatIsoSecond(request.day).slice(0, 10)}`;
  if (request.kind === "expire") return `expiring ${request.stream} of ${formatIsoSecond(request.day).slice(0, 10)}`;
  if (request.kind === "network") return `merging the navigation data of ${formatIsoSecond(request.day).slice(0, 10)}`;
  if (request.kind === "sky")
    return `comparing the files of ${formatIsoSecond(request.day).slice(0, 10)} with the orbits`;
  if (request.kind === "rename") return `renaming ${request.station}`;
  if (request.kind === "hours") return `splitting ${request.name} into hours`;
  if (request.kind === "name") return `carrying out a decision on ${request.name}`;
  return request.kind === "job" ? `job ${request.id}` : `ingesting the upload ${request.receipt}`;
}

/** Prints a notice to standard error, after the name of the program. */
export function warn(text: string): void {
  process.stderr.write(`rnx-archive: ${printable(text)}\n`);
}
