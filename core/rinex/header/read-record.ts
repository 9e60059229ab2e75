import type { FindingReporter } from "../findings.ts";
import { replaceNoBreakSpaces } from "../input/encoding.ts";
import { commentRecord, type HeaderRecord, headerRecord } from "./header.ts";
import { isLabel } from "./labels.ts";
import { LABELS } from "./table.ts";

const KNOWN_LABELS = Object.keys(LABELS).map((label) => ({ label, letters: lettersOf(label) }));
/** A damaged label with fewer letters and digits than this must match a known label exactly. */
const MIN_LABEL_LETTERS = 5;

/**
 * Reads a header line. A label that is shifted, misspelt or truncated is repaired if exactly one known label matches. A
 * line with any other label becomes a comment.
 */
export function readHeaderRecord(line: string, lineNumber: number, report: FindingReporter): HeaderRecord {
  const written = line.slice(60).trimEnd();
  if (isLabel(written)) return headerRecord(written, line);
  const blanked = replaceNoBreakSpaces(line);
  if (blanked !== line && isLabel(blanked.slice(60).trimEnd()))
    return headerRecord(blanked.slice(60).trimEnd(), blanked);

  const shifted = KNOWN_LABELS.find(
    ({ label }) => line.trimEnd().endsWith(label) && isPlausibleLabelPosition(line.trimEnd(), label),
  );
  if (shifted) {
    const text = line.trimEnd().slice(0, -shifted.label.length);
    report("label-repaired", `label ${shifted.label} starts in column ${text.length + 1}; moved to 61`, {
      line: lineNumber,
    });
    return headerRecord(shifted.label, restoreColumns(text));
  }

  const label = findUniqueLabel(lettersOf(written));
  if (label) {
    report("label-repaired", `label "${toPrintable(written.trim())}" read as ${label}`, { line: lineNumber });
    return headerRecord(label, line);
  }
  const cause = written ? `label "${toPrintable(written.trim())}" is unknown` : "header line has no label";
  report("label-unknown", `${cause}; kept as a comment`, { line: lineNumber });
  const whole = `${line.slice(0, 60).trimEnd()} ${written.trim()}`;
  return commentRecord(whole.length <= 60 ? whole : line);
}

/** Makes text from a file safe for a message: shortens it, and replaces all but printable ASCII with `?`. */
export function toPrintable(text: string, limit = 60): string {
  return text.slice(0, limit).replace(/[^ -~]/g, "?") + (text.length > limit ? "..." : "");
}

/** Returns whether a known label at the end of a line is really its label, and not just the end of a short text. */
function isPlausibleLabelPosition(line: string, label: string): boolean {
  return line.length - label.length >= 50 || line.trim() === label || label === "RINEX VERSION / TYPE";
}

/**
 * Realigns a text that is longer than 60 bytes because of UTF-8 characters. Their extra bytes push the later fields to
 * the right, so the same number of blanks is removed after them.
 */
function restoreColumns(text: string): string {
  const extraBytes = (run: string): number => run.replace(/[^\x80-\xbf]/g, "").length;
  const realigned =
    text.length > 60
      ? text.replace(/([\xc2-\xf4](?:[^ ]| (?! ))*)( +)/g, (_, run, gap) => run + gap.slice(extraBytes(run)))
      : text;
  // The record ends after 60 bytes, which must not leave half of a character.
  const splitsCharacter = realigned.length > 60 && /[\x80-\xbf]/.test(realigned[60]);
  return splitsCharacter ? realigned.slice(0, 60).replace(/[\xc2-\xf4][\x80-\xbf]*$/, "") : realigned;
}

function lettersOf(label: string): string {
  return label.toUpperCase().replace(/[^A-Z0-9]/g, "");
}

/**
 * Tries an exact match, then a prefix match, then a match with typing errors. The first test that matches any label
 * decides, and it must match exactly one.
 */
function findUniqueLabel(letters: string): string | undefined {
  const tests: Array<(known: string) => boolean> = [
    (known) => known === letters,
    (known) => letters.length >= MIN_LABEL_LETTERS && (known.startsWith(letters) || letters.startsWith(known)),
    (known) => letters.length >= MIN_LABEL_LETTERS && isWithinEditDistance(known, letters, known.length < 10 ? 1 : 2),
  ];
  const fits = tests
    .map((test) => KNOWN_LABELS.filter((known) => test(known.letters)))
    .find((found) => found.length > 0);
  return fits?.length === 1 ? fits[0].label : undefined;
}

/**
 * Returns whether at most `edits` edits turn `a` into `b`. An edit replaces, removes or inserts a character, or swaps
 * two neighbours.
 */
function isWithinEditDistance(a: string, b: string, edits: number): boolean {
  if (Math.abs(a.length - b.length) > edits) return false;
  if (a === b) return true;
  let same = 0;
  while (a[same] === b[same]) same++;
  const rest = (fromA: number, fromB: number): boolean =>
    isWithinEditDistance(a.slice(same + fromA), b.slice(same + fromB), edits - 1);
  const swapped = a[same] === b[same + 1] && a[same + 1] === b[same];
  return edits > 0 && (rest(1, 1) || rest(1, 0) || rest(0, 1) || (swapped && rest(2, 2)));
}
