import type { Note } from "../findings.ts";
import { withBlanks } from "../input/encoding.ts";
import { comment, type HeaderRecord, headerRecord } from "./header.ts";
import { isLabel } from "./labels.ts";
import { LABELS } from "./table.ts";

const KNOWN = Object.keys(LABELS).map((label) => ({ label, letters: lettersOf(label) }));
const SHORTEST_STUMP = 5;

/** Reads a header line, repairing a label that is shifted, misspelt or cut short where only one label fits. */
export function readRecord(line: string, number: number, note: Note): HeaderRecord {
  const written = line.slice(60).trimEnd();
  if (isLabel(written)) return headerRecord(written, line);
  const blanked = withBlanks(line);
  if (blanked !== line && isLabel(blanked.slice(60).trimEnd()))
    return headerRecord(blanked.slice(60).trimEnd(), blanked);

  const shifted = KNOWN.find(({ label }) => line.trimEnd().endsWith(label) && isPlausible(line.trimEnd(), label));
  if (shifted) {
    const text = line.trimEnd().slice(0, -shifted.label.length);
    note("label-repaired", `label ${shifted.label} starts in column ${text.length + 1}; moved to 61`, { line: number });
    return headerRecord(shifted.label, closeUp(text));
  }

  const label = onlyFit(lettersOf(written));
  if (label) {
    note("label-repaired", `label "${printable(written.trim())}" read as ${label}`, { line: number });
    return headerRecord(label, line);
  }
  const cause = written ? `label "${printable(written.trim())}" is unknown` : "header line has no label";
  note("label-unknown", `${cause}; kept as a comment`, { line: number });
  const whole = `${line.slice(0, 60).trimEnd()} ${written.trim()}`;
  return comment(whole.length <= 60 ? whole : line);
}

/** Text from a file, made safe for a message. */
export function printable(text: string, limit = 60): string {
  return text.slice(0, limit).replace(/[^ -~]/g, "?") + (text.length > limit ? "..." : "");
}

function isPlausible(line: string, label: string): boolean {
  return line.length - label.length >= 50 || line.trim() === label || label === "RINEX VERSION / TYPE";
}

/** Multi-byte text pushes all after it to the right; taking out the blanks that follow it restores the columns. */
function closeUp(text: string): string {
  const extra = (run: string): number => run.replace(/[^\x80-\xbf]/g, "").length;
  const closed =
    text.length > 60
      ? text.replace(/([\xc2-\xf4](?:[^ ]| (?! ))*)( +)/g, (_, run, gap) => run + gap.slice(extra(run)))
      : text;
  const splitsCharacter = closed.length > 60 && /[\x80-\xbf]/.test(closed[60]);
  return splitsCharacter ? closed.slice(0, 60).replace(/[\xc2-\xf4][\x80-\xbf]*$/, "") : closed;
}

function lettersOf(label: string): string {
  return label.toUpperCase().replace(/[^A-Z0-9]/g, "");
}

function onlyFit(letters: string): string | undefined {
  const tests: Array<(known: string) => boolean> = [
    (known) => known === letters,
    (known) => letters.length >= SHORTEST_STUMP && (known.startsWith(letters) || letters.startsWith(known)),
    (known) => letters.length >= SHORTEST_STUMP && withinEdits(known, letters, known.length < 10 ? 1 : 2),
  ];
  const fits = tests.map((test) => KNOWN.filter((known) => test(known.letters))).find((found) => found.length > 0);
  return fits?.length === 1 ? fits[0].label : undefined;
}

function withinEdits(a: string, b: string, edits: number): boolean {
  if (Math.abs(a.length - b.length) > edits) return false;
  if (a === b) return true;
  let same = 0;
  while (a[same] === b[same]) same++;
  const rest = (fromA: number, fromB: number): boolean =>
    withinEdits(a.slice(same + fromA), b.slice(same + fromB), edits - 1);
  const swapped = a[same] === b[same + 1] && a[same + 1] === b[same];
  return edits > 0 && (rest(1, 1) || rest(1, 0) || rest(0, 1) || (swapped && rest(2, 2)));
}
