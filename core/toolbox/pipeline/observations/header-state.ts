import type { FindingReporter } from "../../../rinex/findings.ts";
import { applyChanges } from "../../../rinex/header/changes.ts";
import {
  commentRecord,
  type Header,
  type HeaderRecord,
  textsOf,
  toLabelledComments,
} from "../../../rinex/header/header.ts";
import { isDefinedInVersion, labelsWithRule } from "../../../rinex/header/labels.ts";
import { toPrintable } from "../../../rinex/header/read-record.ts";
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
import type { HeaderSpan } from "../scan/header-spans.ts";
import type { ColumnPlan } from "./columns.ts";
import { translateSignalRecords } from "./signal-records.ts";

const IDENTITY_LABELS = labelsWithRule("refusal");

/** The header as a reader of one output has it at each point, but for labels that its version lacks. */
export class HeaderState {
  private readonly atStart: readonly HeaderRecord[];
  private readonly columns: ColumnPlan;
  private readonly editor: HeaderEditor;
  private inForce: readonly HeaderRecord[];

  constructor(records: readonly HeaderRecord[], columns: ColumnPlan, editor: HeaderEditor) {
    this.atStart = this.inForce = records;
    this.columns = columns;
    this.editor = editor;
  }

  /** Takes the records of an input's own event, and gives them as the output has them. */
  applyEvent(records: readonly HeaderRecord[], header: Header, second: number): readonly HeaderRecord[] {
    if (records.every(({ label }) => label === "COMMENT")) return records;
    const translated = translateSignalRecords(records, header, second, this.columns).records;
    this.inForce = applyChanges(this.inForce, translated);
    return translated;
  }

  /** Goes on under an input's header. `records` are those of the event that says so. */
  switchTo(header: Header, second: number): { changes: HeaderChange[]; records: HeaderRecord[] } {
    const { editor, inForce, atStart } = this;
    const stated = translateSignalRecords(editor.edit(header.records, second), header, second, this.columns);
    // Parts that are spliced are of one station, however they spell it. Only an event can have left that.
    const changedIdentity = IDENTITY_LABELS.filter(
      (label) => textsOf(inForce, label).join() !== textsOf(atStart, label).join(),
    );
    const changes = [...new Set([...changedIdentity, ...EVENT_LABELS, ...editor.eventLabels])]
      .flatMap((label) => findHeaderChanges(inForce, stated, label))
      .filter((change) => editor.eventLabels.includes(change.label) || !isInsignificant(change));
    const records = buildEventRecords(inForce, changes);
    this.inForce = applyChanges(inForce, records);
    return { changes, records };
  }
}

/** Warns where a part's values mean something else than those before. Meteo data has no events, and gets comments. */
export function reportHeaderChanges(
  parts: readonly HeaderSpan[],
  state: HeaderState,
  { kind, version }: ColumnPlan["layout"],
  report: FindingReporter,
): HeaderRecord[] {
  const comments: HeaderRecord[] = [];
  for (const { since, until, first, last } of parts) {
    for (const change of state.switchTo(first.header, since.seconds).changes) {
      const { label, before, after } = change;
      if (kind === "met")
        comments.push(commentRecord(`From ${formatIso(since)} on:`), ...after.flatMap(toLabelledComments));
      // From version 3 on, each phase carries its own factor.
      if (!needsWarning(change) || (label === "WAVELENGTH FACT L1/2" && version >= 3)) continue;
      const outcome =
        kind === "met"
          ? "kept the first, and the second in a comment"
          : isDefinedInVersion(label, version)
            ? "announced by a header event"
            : "version 2 has no record for it";
      const cause = `${label} changes from ${quoteRecords(before)} to ${quoteRecords(after)}; ${outcome}`;
      report("header-differs", cause, { file: first.file, time: since });
    }
    if (last.header !== first.header) state.switchTo(last.header, until.seconds);
  }
  return comments;
}

function quoteRecords(lines: readonly HeaderRecord[]): string {
  const words = lines.flatMap(({ text }) => text.match(/\S+/g) ?? []);
  return words.length > 0 ? `"${toPrintable(words.join(" "), 120)}"` : "nothing";
}
