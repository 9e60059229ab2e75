import type { Note } from "../../../rinex/findings.ts";
import { applyChanges } from "../../../rinex/header/changes.ts";
import { comment, type Header, type HeaderRecord, labelledComment, textsOf } from "../../../rinex/header/header.ts";
import { definedIn, labelsWhere } from "../../../rinex/header/labels.ts";
import { printable } from "../../../rinex/header/read-record.ts";
import { formatIso } from "../../../rinex/time.ts";
import type { HeaderEditor } from "../../edit/editor.ts";
import {
  buildEventRecords,
  EVENT_LABELS,
  findHeaderChanges,
  type HeaderChange,
  isInsignificant,
  needsWarning,
} from "../../splice/headers.ts";
import type { Part } from "../survey/parts.ts";
import type { Columns } from "./columns.ts";
import { inOutputTerms } from "./signal-records.ts";

const IDENTITY_LABELS = labelsWhere("refusal");

/** The header as a reader of one output has it at each point, but for labels that its version lacks. */
export class HeaderState {
  private readonly atStart: readonly HeaderRecord[];
  private readonly columns: Columns;
  private readonly editor: HeaderEditor;
  private inForce: readonly HeaderRecord[];

  constructor(records: readonly HeaderRecord[], columns: Columns, editor: HeaderEditor) {
    this.atStart = this.inForce = records;
    this.columns = columns;
    this.editor = editor;
  }

  /** Takes the records of an input's own event, and gives them as the output has them. */
  pass(records: readonly HeaderRecord[], header: Header, second: number): readonly HeaderRecord[] {
    if (records.every(({ label }) => label === "COMMENT")) return records;
    const restated = inOutputTerms(records, header, second, this.columns).records;
    this.inForce = applyChanges(this.inForce, restated);
    return restated;
  }

  /** Goes on under an input's header. `records` are those of the event that says so. */
  moveTo(header: Header, second: number): { changes: HeaderChange[]; records: HeaderRecord[] } {
    const { editor, inForce, atStart } = this;
    const stated = inOutputTerms(editor.edit(header.records, second), header, second, this.columns);
    // Parts that are spliced are of one station, however they spell it. Only an event can have left that.
    const left = IDENTITY_LABELS.filter((label) => textsOf(inForce, label).join() !== textsOf(atStart, label).join());
    const changes = [...new Set([...left, ...EVENT_LABELS, ...editor.eventLabels])]
      .flatMap((label) => findHeaderChanges(inForce, stated, label))
      .filter((change) => editor.eventLabels.includes(change.label) || !isInsignificant(change));
    const records = buildEventRecords(inForce, changes);
    this.inForce = applyChanges(inForce, records);
    return { changes, records };
  }
}

/** Warns where a part's values mean something else than those before. Meteo data has no events, and gets comments. */
export function noteChanges(
  parts: readonly Part[],
  state: HeaderState,
  { kind, version }: Columns["layout"],
  note: Note,
): HeaderRecord[] {
  const comments: HeaderRecord[] = [];
  for (const { since, until, first, last } of parts) {
    for (const change of state.moveTo(first.header, since.seconds).changes) {
      const { label, before, after } = change;
      if (kind === "met") comments.push(comment(`From ${formatIso(since)} on:`), ...after.flatMap(labelledComment));
      // From version 3 on, each phase carries its own factor.
      if (!needsWarning(change) || (label === "WAVELENGTH FACT L1/2" && version >= 3)) continue;
      const outcome =
        kind === "met"
          ? "kept the first, and the second in a comment"
          : definedIn(label, version)
            ? "announced by a header event"
            : "version 2 has no record for it";
      const cause = `${label} changes from ${quoted(before)} to ${quoted(after)}; ${outcome}`;
      note("header-differs", cause, { file: first.file, time: since });
    }
    if (last.header !== first.header) state.moveTo(last.header, until.seconds);
  }
  return comments;
}

function quoted(lines: readonly HeaderRecord[]): string {
  const words = lines.flatMap(({ text }) => text.match(/\S+/g) ?? []);
  return words.length > 0 ? `"${printable(words.join(" "), 120)}"` : "nothing";
}
