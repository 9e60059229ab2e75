import { keplerFieldNames, positionalFieldName, stateVectorFieldNames } from "../../rinex/navigation/field-names.ts";
import { FIELD_WIDTH, fieldText, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { formatScaled } from "../../rinex/number.ts";
import type { Epoch } from "../../rinex/observation/epoch.ts";
import { satelliteName } from "../../rinex/satellite.ts";
import { calendarOf, DAY, formatSecond, gpsWeek, MJD_ORIGIN, pad, type Time } from "../../rinex/time.ts";
import type { Plan, Product } from "../model/product.ts";

/** In these patterns, `ddd` is the day of the year, `wwww` the GPS week, and a single `d` the day of the week. */
export const DATE_PATTERNS = [
  "yyyy-mm-dd",
  "yyyymmdd",
  "yy-mm-dd",
  "yymmdd",
  "yyyy-ddd",
  "yyyyddd",
  "ddd",
  "wwww-d",
  "wwwwd",
  "mjd",
] as const;
/** `sod` is the second of the day, and `fod` the fraction of the day. */
export const TIME_PATTERNS = ["hh:mm:ss", "hhmmss", "sod", "fod"] as const;

export interface TableOptions {
  date: (typeof DATE_PATTERNS)[number];
  time: (typeof TIME_PATTERNS)[number];
  separator: string;
}

const MISSING_VALUE = "9999999999.999";

/**
 * Formats the report `-tab`. It has one line for each satellite and epoch, or for each navigation or meteo record.
 * Lines that start with `#HD` name the columns.
 */
export async function* formatTable(plan: Plan, options: TableOptions): AsyncIterable<string> {
  const table = new TableFormatter(options);
  let current: Product | undefined;
  for await (const batch of plan.replay()) {
    let text = "";
    for (const { product, epoch, record } of batch) {
      if (epoch && product !== current) text += table.headings(product, epoch.time);
      current = product;
      text += epoch ? table.epoch(epoch) : table.navigation(record);
    }
    yield text;
  }
}

/**
 * Returns the column names for the first fields of an ephemeris, separated by blanks. All other fields are named by
 * their position, such as `F21`, because users' scripts identify them that way.
 */
function tabulatedNames({ type, satellite, message }: NavigationRecord): string {
  if (type !== "EPH") return "";
  if (/[RS]/.test(satellite[0]))
    return /FDMA|SBAS/.test(message) ? stateVectorFieldNames("ttm", positionalFieldName(10)) : "";
  return keplerFieldNames(/^(CN|L1)/.test(message) ? "Adot" : "IODE");
}

class TableFormatter {
  private readonly options: TableOptions;
  /**
   * Whether the columns are aligned, as they are if the separator is a blank. A missing value then needs a placeholder.
   */
  private readonly aligned: boolean;
  /**
   * The column names that `heading` last printed, by system, or for navigation data by system, record type and message.
   */
  private readonly printed = new Map<string, string>();

  constructor(options: TableOptions) {
    this.options = options;
    this.aligned = options.separator === " ";
  }

  headings({ summary }: Product, time: Time): string {
    const systems = Object.keys(summary.types).filter(
      (system) => summary.kind === "met" || summary.systems.includes(system),
    );
    return systems
      .map((system) =>
        this.heading(system, system, time, summary.kind === "met" ? [] : ["PRN"], summary.types[system], 14),
      )
      .join("");
  }

  epoch({ time, count, stride, satellites, values, context: { layout } }: Epoch): string {
    const dateAndTime = this.formatDateAndTime(time);
    let text = "";
    for (let row = 0; row < count; row++) {
      const name = satelliteName(satellites[row]);
      const cells = layout.columns[(satellites[row] / 100) | 0].map(({ factor }, column) => {
        const value = values[row * stride + column];
        const present = value || (layout.kind === "met" && value === 0);
        return this.cell(present ? formatScaled(value, 3 + Math.round(Math.log10(factor))) : "", 14);
      });
      text += this.line(
        layout.kind === "met"
          ? ["MET", "M", ...dateAndTime, ...cells]
          : ["OBS", name[0], ...dateAndTime, name, ...cells],
      );
    }
    return text;
  }

  navigation(record: NavigationRecord): string {
    const { type, satellite, time } = record;
    const message = record.message.replace(/ +/, "/");
    const indices = Array.from({ length: record.fields.length / FIELD_WIDTH }, (_, index) => index);
    const known = tabulatedNames(record).split(" ");
    const names = indices.map((index) => known[index] || positionalFieldName(index));
    const cells = indices.map((index) => {
      const text = fieldText(record, index).trim();
      // These fields are the table's only free text. Anything that could be read as a formula or separator is replaced.
      const isText = type === "STO" && index < 3;
      return this.cell(isText ? text.replace(/[^\w()]/g, "_") : text.replace(/[DdE]/, "e"), FIELD_WIDTH);
    });
    const heading = this.heading(
      satellite[0] + type + message,
      satellite[0],
      time,
      ["PRN", "TYP", "MSG"],
      names,
      FIELD_WIDTH,
    );
    return (
      heading + this.line(["NAV", satellite[0], ...this.formatDateAndTime(time), satellite, type, message, ...cells])
    );
  }

  /** Returns a `#HD` line, or an empty text if the last heading for this key had the same column names. */
  private heading(
    key: string,
    system: string,
    time: Time,
    lead: readonly string[],
    names: readonly string[],
    width: number,
  ): string {
    const [date, clock] = this.formatDateAndTime(time);
    const columns = this.aligned
      ? [
          "DATE".padEnd(date.length),
          "   TIME".padEnd(clock.length),
          ...lead,
          ...names.map((name) => (" ".repeat(width >> 1) + name).padEnd(width)),
        ]
      : ["DATE", "TIME", ...lead, ...names];
    if (this.printed.get(key) === names.join()) return "";
    this.printed.set(key, names.join());
    return `${this.line(["#HD", system, ...columns]).trimEnd()}\n`;
  }

  private cell(text: string, width: number): string {
    return this.aligned ? (text || MISSING_VALUE).padStart(width) : text;
  }

  private line(cells: readonly string[]): string {
    return `${cells.join(this.options.separator)}\n`;
  }

  private formatDateAndTime(time: Time): [string, string] {
    const { year, month, day, dayOfYear, hour, minute } = calendarOf(time.seconds);
    const { week, second } = gpsWeek(time.seconds);
    const ofDay = time.seconds % DAY;
    const parts: Record<string, string> = {
      yyyy: pad(year, 4),
      yy: pad(year % 100),
      mm: pad(month),
      ddd: pad(dayOfYear, 3),
      dd: pad(day),
      wwww: pad(week, 4),
      d: String(Math.floor(second / DAY)),
      mjd: String(Math.floor((time.seconds - MJD_ORIGIN) / DAY)),
    };
    const seconds = formatSecond(time);
    const clocks = {
      "hh:mm:ss": `${pad(hour)}:${pad(minute)}:${seconds}`,
      hhmmss: pad(hour) + pad(minute) + seconds,
      sod: `${hour * 3600 + minute * 60 + Number(seconds.slice(0, 2))}${seconds.slice(2)}`,
      fod: ((ofDay + time.picoseconds / 1e12) / DAY).toFixed(15),
    };
    return [this.options.date.replace(/mjd|y+|m+|d+|w+/g, (part) => parts[part]), clocks[this.options.time]];
  }
}
