import { keplerFieldNames, positionalFieldName, stateVectorFieldNames } from "../../rinex/navigation/field-names.ts";
import { FIELD_WIDTH, fieldText, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { formatScaled } from "../../rinex/number.ts";
import type { Epoch } from "../../rinex/observation/epoch.ts";
import { satelliteName } from "../../rinex/satellite.ts";
import { calendarOf, DAY, formatSecond, gpsWeek, MJD_ORIGIN, pad, type Time } from "../../rinex/time.ts";
import type { Plan, Product } from "../model/product.ts";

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
export const TIME_PATTERNS = ["hh:mm:ss", "hhmmss", "sod", "fod"] as const;

export interface TableOptions {
  date: (typeof DATE_PATTERNS)[number];
  time: (typeof TIME_PATTERNS)[number];
  separator: string;
}

const MISSING_VALUE = "9999999999.999";

/** One line for each satellite and epoch, or for each navigation or meteo record. A `#HD` line names the columns. */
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

/** Scripts know the later fields by their places, so only the orbit's are named. */
function tabulatedNames({ type, satellite, message }: NavigationRecord): string {
  if (type !== "EPH") return "";
  if (/[RS]/.test(satellite[0]))
    return /FDMA|SBAS/.test(message) ? stateVectorFieldNames("ttm", positionalFieldName(10)) : "";
  return keplerFieldNames(/^(CN|L1)/.test(message) ? "Adot" : "IODE");
}

class TableFormatter {
  private readonly options: TableOptions;
  /** With blanks between them columns are aligned, and a missing value needs a stand-in. */
  private readonly aligned: boolean;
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
      // The only free text of the table; what a spreadsheet could take for a formula or a separator is taken out.
      return this.cell(
        type === "STO" && index < 3 ? text.replace(/[^\w()]/g, "_") : text.replace(/[DdE]/, "e"),
        FIELD_WIDTH,
      );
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

  /** Empty if it is the one last printed for this key. */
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
      ...{ yyyy: pad(year, 4), yy: pad(year % 100), mm: pad(month), ddd: pad(dayOfYear, 3), dd: pad(day) },
      ...{
        wwww: pad(week, 4),
        d: String(Math.floor(second / DAY)),
        mjd: String(Math.floor((time.seconds - MJD_ORIGIN) / DAY)),
      },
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
