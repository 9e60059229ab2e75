// Words the missing hours of a day for the console and for the command `status`. The console runs this file in the
// browser, so it imports nothing that needs Node.js.

import { parseStream } from "../bucket/names.ts";
import type { GapFile } from "../catalog/gap-files.ts";

/** Formats a span as `09:00–10:00`, with the given dash. A time after the `day`, which is a date, is `24:00`. */
export function formatHours({ since, until }: { since: string; until: string }, day: string, dash = "–"): string {
  const formatTime = (time: string): string => {
    if (time.startsWith(day)) return time.slice(11, 16);
    return time < day ? "00:00" : "24:00";
  };
  return formatTime(since) + dash + formatTime(until);
}

/** Says where the data of a gap in `stream` is, as in "is withdrawn" or "arrived with source S". */
export function describeGapFile(file: Pick<GapFile, "state" | "stream">, stream: string | null | undefined): string {
  if (file.state !== "published") return `is ${file.state}`;
  const own = stream ? parseStream(stream) : undefined;
  const other = parseStream(file.stream);
  const differences = (["source", "rate", "system"] as const)
    .filter((field) => other[field] && other[field] !== own?.[field])
    .map((field) => `${field} ${other[field]}`);
  return `arrived with ${differences.join(" and ") || `stream ${file.stream}`}`;
}

/** Joins neighbouring files of the same stream and state into one span, which keeps the name of its first file. */
export function joinGapFiles(files: readonly GapFile[]): GapFile[] {
  const joined: GapFile[] = [];
  for (const file of files.toSorted((a, b) => a.since.localeCompare(b.since))) {
    // A held or withdrawn file is decided on by its own name, so it is never joined.
    const previous = joined.find(
      ({ stream, state, until }) =>
        state === "published" && file.state === state && stream === file.stream && until === file.since,
    );
    if (previous) previous.until = file.until;
    else joined.push({ ...file });
  }
  return joined;
}
