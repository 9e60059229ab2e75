import type { Header, HeaderRecord } from "../../../rinex/header/header.ts";
import { type Context, Epoch, type Event } from "../../../rinex/observation/epoch.ts";
import type { Layout } from "../../../rinex/observation/layout.ts";
import { SATELLITE_SLOTS, type Satellite } from "../../../rinex/satellite.ts";
import { findHalfCycleColumns, markHalfCycles } from "../../convert/half-cycles.ts";
import { convertHeaderRecords } from "../../convert/header.ts";
import type { HeaderEditor } from "../../edit/editor.ts";
import { type Routes, rearrangeEpoch } from "../../select/rearrange.ts";
import type { ColumnPlan } from "./columns.ts";
import type { HeaderState } from "./header-state.ts";

/** The epoch line has three digits for the number of lines in an event. */
const MAX_EVENT_LINES = 999;

/** Converts epochs to the columns and version of one output, and inserts a header event where the header changes. */
export class Projector {
  private readonly columns: ColumnPlan;
  private readonly editor: HeaderEditor;
  private readonly keepEmpty: boolean;
  private readonly context: Context;
  private readonly result: Epoch;
  /**
   * The current input layout. `unchanged` caches for each satellite whether its columns stay as they are: 1 for yes, -1
   * for no, and 0 for not yet known.
   */
  private source?: { layout: Layout; routes: Routes; unchanged: Int8Array };
  private readonly state: HeaderState;
  private halfCycles = new Map<Satellite, number[]>();
  private lastHeader?: Header;
  /** The next time at which a dated editing rule requires a header event. */
  private nextRuleSecond = -Infinity;

  constructor(header: Header, columns: ColumnPlan, editor: HeaderEditor, state: HeaderState, keepEmpty: boolean) {
    this.columns = columns;
    this.editor = editor;
    this.keepEmpty = keepEmpty;
    this.context = { file: "", header, opening: header, layout: columns.layout };
    this.result = new Epoch(this.context);
    this.state = state;
  }

  /**
   * Returns the converted epoch. It is either `epoch` itself, changed in place, or an object that the next call reuses.
   */
  project(epoch: Epoch): Epoch {
    const { header, layout } = epoch.context;
    if (this.source?.layout !== layout) {
      this.source = { layout, routes: this.columns.routes(layout), unchanged: new Int8Array(SATELLITE_SLOTS) };
    }
    const hasEvents = epoch.before.length + epoch.after.length > 0;
    const fits = !hasEvents && this.needsNoRearranging(epoch);
    const result = fits ? epoch : rearrangeEpoch(epoch, this.result, this.context, this.source.routes, this.keepEmpty);
    result.context = this.context;
    if (hasEvents) result.before = this.convertEvents(result.before, header, epoch.time.seconds);
    if (layout.kind === "obs" && (header !== this.lastHeader || epoch.time.seconds >= this.nextRuleSecond))
      this.emitHeaderChanges(result, header);
    if (hasEvents) result.after = this.convertEvents(result.after, header, epoch.time.seconds);
    if (this.halfCycles.size > 0) markHalfCycles(result, this.halfCycles);
    return result;
  }

  /** Whether the satellites are sorted and keep their columns, so that the epoch need not be copied. */
  private needsNoRearranging({ count, satellites, context }: Epoch): boolean {
    const { routes, unchanged } = this.source as NonNullable<typeof this.source>;
    if (
      context.layout.kind === "met" ||
      (this.context.layout.version < 3 && context.layout.stride !== this.context.layout.stride)
    )
      return false;
    for (let row = 0; row < count; row++) {
      const satellite = satellites[row];
      if (unchanged[satellite] === 0) {
        const route = routes(satellite);
        const width = context.layout.columns[(satellite / 100) | 0].length;
        unchanged[satellite] =
          route?.from.length === width && !route.scale && route.from.every((old, column) => old === column) ? 1 : -1;
      }
      if (unchanged[satellite] < 0 || (row > 0 && satellite < satellites[row - 1])) return false;
    }
    return true;
  }

  private convertEvents(events: readonly Event[], header: Header, second: number): Event[] {
    return events.flatMap((event) => {
      const translated = this.state.applyEvent(event.records, header, second);
      const records = this.toOutputVersion(translated, header);
      return event.flag === 4 && records.length === 0 ? [] : [{ ...event, records }];
    });
  }

  private emitHeaderChanges(epoch: Epoch, header: Header): void {
    const { editor, columns } = this;
    const second = epoch.time.seconds;
    const records = this.toOutputVersion(this.state.switchTo(header, second).records, header);
    if (records.length > 0) epoch.before = [...epoch.before, { flag: 4, time: epoch.time, records }];
    const losesFactors = header.version < 3 && columns.layout.version >= 3;
    const factors = losesFactors ? editor.edit(header.records, second) : [];
    this.halfCycles = findHalfCycleColumns(factors, columns.sources, columns.types.G ?? []);
    this.lastHeader = header;
    this.nextRuleSecond = editor.nextEventTime(second);
  }

  /**
   * Converts the records of an event to the output's version. An event may revoke a record of an earlier input with
   * another version, so the versions of all inputs are passed on.
   */
  private toOutputVersion(records: readonly HeaderRecord[], header: Header): HeaderRecord[] {
    const versions = [header.version, ...this.columns.sources.map(({ version }) => version)];
    return convertHeaderRecords(records, versions, this.context.layout.version).slice(0, MAX_EVENT_LINES);
  }
}
