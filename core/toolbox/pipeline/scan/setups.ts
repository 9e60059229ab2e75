import { changedRecords } from "../../../rinex/header/changes.ts";
import type { Context, Epoch } from "../../../rinex/observation/epoch.ts";
import { compareTimes } from "../../../rinex/time.ts";
import type { StationSetup } from "../../model/product.ts";

const SETUP_LABELS = [
  "MARKER NAME",
  "APPROX POSITION XYZ",
  "REC # / TYPE / VERS",
  "ANT # / TYPE",
  "ANTENNA: DELTA H/E/N",
];
/** Limits the list, because a rover may declare a new position at every epoch. */
const MAX_SETUPS = 1000;

/** Records the marker, position and equipment at the start of each input, and whenever an event changes them. */
export class SetupHistory {
  private readonly setups: StationSetup[] = [];
  private last?: Context;

  add({ time, context }: Epoch): void {
    const { last } = this;
    if (context.header === last?.header || this.setups.length === MAX_SETUPS) return;
    this.last = context;
    const { records } = context.header;
    if (context.file !== last?.file || changedRecords(last.header.records, records, SETUP_LABELS).length > 0)
      this.setups.push({ since: time, records: records.filter(({ label }) => SETUP_LABELS.includes(label)) });
  }

  result(): StationSetup[] {
    return this.setups.toSorted((a, b) => compareTimes(a.since, b.since));
  }
}
