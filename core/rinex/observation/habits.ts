import type { Note } from "../findings.ts";
import { noteDecimalComma } from "../header/numbers.ts";

/**
 * What the first lines of data show of their writer. A departure from the format that they keep to is a habit, and
 * one that they do not is damage. Nothing is looked at before a line has failed to read as the format has it.
 */
export class Habits {
  private readonly sample: string;
  private readonly note: Note;
  private readonly verdicts = new Map<unknown, unknown>();
  private unwritten?: { line: number; text: string; values: number };

  constructor(sample: string, note: Note) {
    this.sample = sample;
    this.note = note;
  }

  /** What `study` makes of the first lines. It is asked once. */
  shown<Verdict>(study: (lines: readonly string[]) => Verdict): Verdict {
    if (!this.verdicts.has(study))
      this.verdicts.set(study, study(this.sample.split("\n").map((line) => line.trimEnd())));
    return this.verdicts.get(study) as Verdict;
  }

  /** The reader passes on the first of each `habit` only. */
  tell(habit: string, line: number): void {
    this.note("writer-habit", habit, { line });
  }

  tellOfComma(line: number): void {
    noteDecimalComma(this.note, line);
  }

  withPoints(text: string, line: number): string {
    if (!text.includes(",") || !this.shown(hasDecimalComma)) return text;
    this.tellOfComma(line);
    return text.replaceAll(",", ".");
  }

  /** For a cell in which the writer failed to put a value. */
  leaveOut(text: string, line: number): void {
    this.unwritten ??= { line, text, values: 0 };
    this.unwritten.values++;
  }

  finish(): void {
    if (!this.unwritten) return;
    const { line, text, values } = this.unwritten;
    const cause = `left out ${values} values such as "${text}", which are no numbers of 14 columns`;
    this.note("value-corrupt", `${cause}; kept the rest of their lines`, { line, dropped: values });
  }
}

function hasDecimalComma(lines: readonly string[]): boolean {
  const values = lines.filter((line) => !/^>|\d[.,]\d{7} /.test(line)).join("\n");
  const [commas, points] = [/,\d/g, /\.\d/g].map((mark) => values.match(mark)?.length ?? 0);
  return commas > points;
}
