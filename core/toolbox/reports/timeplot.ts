import { UsageError } from "../../rinex/errors.ts";
import { satelliteName } from "../../rinex/satellite.ts";
import { calendarOf, floorTo, pad } from "../../rinex/time.ts";
import { nominalSecond } from "../model/period.ts";
import type { Plan } from "../model/product.ts";

const BINS_PER_MARK = 4;
const BINS_PER_LABEL = 8;
const MAX_BINS = 200_000;

export interface TimeplotOptions {
  /** The width of one bin, which is one character of the plot. */
  seconds: number;
  /** Whether to print a row for each satellite. */
  satellites: boolean;
  /** Whether to print a row for each observation type of each satellite. */
  types: boolean;
}

/** Formats the report `-stk_epo`, a text plot of which satellites and types have a value in each bin of time. */
export async function formatTimeplot(
  plan: Plan,
  site: string,
  { seconds, satellites, types }: TimeplotOptions,
): Promise<string> {
  const start = floorTo(Math.min(...plan.products.map(({ summary }) => nominalSecond(summary.first))), seconds);
  const end = Math.max(...plan.products.map(({ summary }) => nominalSecond(summary.last)));
  const bins = Math.ceil((Math.floor((end - start) / seconds) + 1) / BINS_PER_MARK) * BINS_PER_MARK;
  if (bins > MAX_BINS)
    throw new UsageError(`the plot would be ${bins} columns wide; use longer bins`, { option: "timeplotSeconds" });

  const rows = await fillRows(plan, types, bins, (second) => Math.floor((second - start) / seconds));
  const ruler = (mark: string, between: string): string =>
    (mark + between.repeat(BINS_PER_MARK - 1)).repeat(bins / BINS_PER_MARK) + mark;
  const indent = types ? 20 : 16;
  const axis = " STH".padEnd(indent) + ruler("+", "-");
  const times = timeLabels(start, seconds, bins, indent);

  const lines = [times, axis];
  let system: string | undefined;
  const grid = ruler("|", " ");
  for (const [key, filled] of [...rows].sort((a, b) => (a[0] < b[0] ? -1 : 1))) {
    const satellite = key.slice(0, 3);
    const type = key.slice(3);
    if (!type && !satellites) continue;
    if (system && system !== satellite[0]) lines.push(" STS".padEnd(indent) + ruler("|", "-"));
    system = satellite[0];
    const symbol = type ? "x" : "*";
    const plot = Array.from(grid, (character, bin) => (filled[bin] ? symbol : character)).join("");
    const lead = ` ${type ? "SOT" : "STE"} ${site} ${system} ${satellite} ${type}`.padEnd(indent);
    lines.push(`${lead}${plot} ${type && `${type.padEnd(3)} `}${satellite}`);
  }
  return `${[...lines, axis, times].join("\n")}\n`;
}

/**
 * Returns the rows of the plot, with 1 in each bin that has data. A row's key is a satellite (`G01`), or with `byType`
 * also a satellite and a type (`G01L1C`).
 */
async function fillRows(
  plan: Plan,
  byType: boolean,
  bins: number,
  binOf: (second: number) => number,
): Promise<Map<string, Uint8Array>> {
  const rows = new Map<string, Uint8Array>();
  const mark = (key: string, bin: number): void => {
    const row = rows.get(key) ?? new Uint8Array(bins);
    rows.set(key, row);
    row[bin] = 1;
  };
  for await (const batch of plan.replay()) {
    for (const { epoch, record } of batch) {
      if (record) {
        if (record.type === "EPH") mark(record.satellite, binOf(record.time.seconds));
        continue;
      }
      const bin = binOf(nominalSecond(epoch.time));
      const { kind, columns } = epoch.context.layout;
      for (let row = 0; row < epoch.count; row++) {
        const name = satelliteName(epoch.satellites[row]);
        for (const [column, { type }] of columns[(epoch.satellites[row] / 100) | 0].entries()) {
          const value = epoch.values[row * epoch.stride + column];
          if (!value && !(kind === "met" && value === 0)) continue;
          mark(name, bin);
          if (!byType) break;
          mark(name + type, bin);
        }
      }
    }
  }
  return rows;
}

function timeLabels(start: number, seconds: number, bins: number, indent: number): string {
  const { year, month, day } = calendarOf(start);
  const labels = Array.from({ length: Math.floor(bins / BINS_PER_LABEL) + 1 }, (_, index) => {
    const { hour, minute } = calendarOf(start + index * BINS_PER_LABEL * seconds);
    return `${pad(hour)}:${pad(minute)}`.padEnd(BINS_PER_LABEL);
  });
  return (` STT ${year}${pad(month)}${pad(day)}`.padEnd(indent - 2) + labels.join("")).trimEnd();
}
