import { applyChanges, changedRecords, EQUIPMENT_LABELS } from "../../../rinex/header/changes.ts";
import type { Header, HeaderRecord } from "../../../rinex/header/header.ts";
import { type Context, Epoch, type Event } from "../../../rinex/observation/epoch.ts";
import type { Layout } from "../../../rinex/observation/layout.ts";
import { SATELLITE_SLOTS } from "../../../rinex/satellite.ts";
import { convertHeaderRecords } from "../../convert/header.ts";
import type { Editor } from "../../edit/editor.ts";
import { type Routes, rearrange } from "../../select/rearrange.ts";
import type { Columns } from "./columns.ts";

const MAX_EVENT_LINES = 999;

/** Brings epochs into one output's columns and version, and announces where the equipment changes. */
export class Projector {
  private readonly columns: Columns;
  private readonly editor: Editor;
  private readonly keepEmpty: boolean;
  private readonly context: Context;
  private readonly result: Epoch;
  private source?: { layout: Layout; routes: Routes; unchanged: Int8Array };
  /** The header as a reader of the output has it at this point. */
  private inForce: readonly HeaderRecord[];
  private lastHeader?: Header;
  private nextRule = -Infinity;

  constructor(header: Header, columns: Columns, editor: Editor, keepEmpty: boolean) {
    this.columns = columns;
    this.editor = editor;
    this.keepEmpty = keepEmpty;
    this.context = { file: "", header, layout: columns.layout };
    this.result = new Epoch(this.context);
    this.inForce = header.records;
  }

  project(epoch: Epoch): Epoch {
    const { header, layout } = epoch.context;
    if (this.source?.layout !== layout) {
      this.source = { layout, routes: this.columns.routes(layout), unchanged: new Int8Array(SATELLITE_SLOTS) };
    }
    const hasEvents = epoch.before.length + epoch.after.length > 0;
    const fits = !hasEvents && this.fitsAsItIs(epoch);
    const result = fits ? epoch : rearrange(epoch, this.result, this.context, this.source.routes, this.keepEmpty);
    result.context = this.context;
    if (hasEvents) result.before = this.convert(result.before, header.version);
    if (layout.kind === "obs" && (header !== this.lastHeader || epoch.time.seconds >= this.nextRule))
      this.announce(result, header);
    if (hasEvents) result.after = this.convert(result.after, header.version);
    return result;
  }

  /** Whether the satellites are in order and their columns stay, so that nothing needs copying. */
  private fitsAsItIs({ count, satellites, context }: Epoch): boolean {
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
          route?.from.length === width && !route.scale && route.from.every((old, at) => old === at) ? 1 : -1;
      }
      if (unchanged[satellite] < 0 || (row > 0 && satellite < satellites[row - 1])) return false;
    }
    return true;
  }

  private convert(events: readonly Event[], version: number): Event[] {
    return events.flatMap((event) => {
      const records = convertHeaderRecords(event.records, version, this.context.layout.version).slice(
        0,
        MAX_EVENT_LINES,
      );
      this.inForce = applyChanges(this.inForce, records);
      return event.flag === 4 && records.length === 0 ? [] : [{ ...event, records }];
    });
  }

  private announce(epoch: Epoch, header: Header): void {
    const { editor } = this;
    const second = epoch.time.seconds;
    const due = convertHeaderRecords(editor.edit(header.records, second), header.version, this.context.layout.version);
    const records = changedRecords(this.inForce, due, [...EQUIPMENT_LABELS, ...editor.eventLabels]);
    this.lastHeader = header;
    this.nextRule = editor.nextEvent(second);
    if (records.length === 0) return;
    this.inForce = applyChanges(this.inForce, records);
    epoch.before = [...epoch.before, { flag: 4, time: epoch.time, records }];
  }
}
