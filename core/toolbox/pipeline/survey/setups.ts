import { changedRecords } from "../../../rinex/header/changes.ts";
import type { Context, Epoch } from "../../../rinex/observation/epoch.ts";
import { compare } from "../../../rinex/time.ts";
import type { Setup } from "../../model/product.ts";

const LABELS = ["MARKER NAME", "APPROX POSITION XYZ", "REC # / TYPE / VERS", "ANT # / TYPE", "ANTENNA: DELTA H/E/N"];
/** A rover may state its position anew at every epoch. */
const MOST = 1000;

/** Notes marker, position and equipment where an input starts, and where an event changes them. */
export class Setups {
  private readonly found: Setup[] = [];
  private last?: Context;

  add({ time, context }: Epoch): void {
    const { last } = this;
    if (context.header === last?.header || this.found.length === MOST) return;
    this.last = context;
    const { records } = context.header;
    if (context.file !== last?.file || changedRecords(last.header.records, records, LABELS).length > 0)
      this.found.push({ since: time, records: records.filter(({ label }) => LABELS.includes(label)) });
  }

  result(): Setup[] {
    return this.found.toSorted((a, b) => compare(a.since, b.since));
  }
}
