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

/** The labels that identify the station. */
const IDENTITY_LABELS = labelsWithRule("refusal");

/**
 * Tracks the header that is in force at each point of one output, as header events change it. The state also includes
 * labels that the output's version does not have.
 */
export class HeaderState {
  private readonly atStart: readonly HeaderRecord[];
  private readonly columns: ColumnPlan;
  private readonly editor: HeaderEditor;
  private inForce: readonly HeaderRecord[];

  constructor(records: readonly HeaderRecord[], columns: ColumnPlan, editor: HeaderEditor) {
    this.atStart = records;
    this.inForce = records;
    this.columns = columns;
    this.editor = editor;
  }

  /** Applies the header records of an event in the input, and returns them with the output's signal names. */
  applyEvent(records: readonly HeaderRecord[], header: Header, second: number): readonly HeaderRecord[] {
    if (records.every(({ label }) => label === "COMMENT")) return records;
    const translated = translateSignalRecords(records, header, second, this.columns).records;
    this.inForce = applyChanges(this.inForce, translated);
    return translated;
  }

  /** Switches to an input's header. Returns the changes, and the records of the header event that describes them. */
  switchTo(header: Header, second: number): { changes: HeaderChange[]; records: HeaderRecord[] } {
    const { editor, inForce, atStart } = this;
    const declared = translateSignalRecords(editor.edit(header.records, second), header, second, this.columns);
    // Spliced files are from one station, even if they spell its name differently. So an identity label is compared
    // only if an event has changed it since the start.
    const changedIdentity = IDENTITY_LABELS.filter(
      (label) => textsOf(inForce, label).join() !== textsOf(atStart, label).join(),
    );
    const changes = [...new Set([...changedIdentity, ...EVENT_LABELS, ...editor.eventLabels])]
      .flatMap((label) => findHeaderChanges(inForce, declared, label))
      .filter((change) => editor.eventLabels.includes(change.label) || !isInsignificant(change));
    const records = buildEventRecords(inForce, changes);
    this.inForce = applyChanges(inForce, records);
    return { changes, records };
  }
}

/**
 * Reports each header change between the spans that alters the meaning of the values. Meteo files cannot contain
 * events, so for meteo data it returns comments that describe all changes.
 */
export function reportHeaderChanges(
  spans: readonly HeaderSpan[],
  state: HeaderState,
  { kind, version }: ColumnPlan["layout"],
  report: FindingReporter,
): HeaderRecord[] {
  const comments: HeaderRecord[] = [];
  for (const { since, until, first, last } of spans) {
    for (const change of state.switchTo(first.header, since.seconds).changes) {
      const { label, before, after } = change;
      if (kind === "met")
        comments.push(commentRecord(`From ${formatIso(since)} on:`), ...after.flatMap(toLabelledComments));
      // From version 3 on, an LLI bit marks half cycles in each phase value, so a changed factor does no harm.
      if (!needsWarning(change) || (label === "WAVELENGTH FACT L1/2" && version >= 3)) continue;
      const observationOutcome = isDefinedInVersion(label, version)
        ? "wrote a header event"
        : "version 2 has no record for it";
      const outcome = kind === "met" ? "kept the first, and the second in a comment" : observationOutcome;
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
