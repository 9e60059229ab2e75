import { type Epoch, flagDigit, unscaledValue } from "../../../rinex/observation/epoch.ts";
import { clockUnits, subTickPicoseconds } from "../../../rinex/observation/epoch-line.ts";
import { SATELLITE_SLOTS, satelliteName, systemIndex } from "../../../rinex/satellite.ts";
import { PICOSECONDS_PER_SECOND } from "../../../rinex/time.ts";
import { toPlainEvents } from "../../model/plain-epoch.ts";
import type { Product, ProductItem } from "../../model/product.ts";
import type { TypeOrder } from "../../select/types.ts";
import { type Column, type Table, timestampOf } from "./table.ts";

/**
 * The approximate limit on the rows of a row group. V8 would give each longer array its own memory pages, which costs
 * time and memory.
 */
const MAX_GROUP_ROWS = 16_000;
/** The approximate limit on the cells of a row group, blank or not. It matters only if there are very many types. */
const MAX_GROUP_CELLS = 2 ** 21;
/** The most rows that one epoch can have: one for each possible satellite. */
const MAX_EPOCH_ROWS = SATELLITE_SLOTS;
/** Marks the row of an epoch that has no satellites. */
const NO_SATELLITE = SATELLITE_SLOTS;

/** The fields that all rows of one epoch share. */
interface EpochFields {
  rows: number;
  nanoseconds: bigint;
  extraPicoseconds: bigint;
  clock?: number;
  flag: number;
  events?: string;
}

/** A table with one row per epoch and satellite, or per meteo record. Systems with the same type share its column. */
export class EpochTable implements Table {
  private readonly product: Product;
  private readonly types: string[];
  /** For each system index, the offset of each of the system's columns in `values`, `lli` and `ssi`. */
  private readonly starts: number[][] = [];
  private readonly capacity: number;
  /** The values in column-major order, with `capacity` cells per column. NaN means missing. */
  private readonly values: Float64Array;
  private readonly lli: Uint8Array;
  private readonly ssi: Uint8Array;
  private readonly satellites: Uint16Array;
  private epochs: EpochFields[] = [];
  private rows = 0;

  constructor(product: Product, order: TypeOrder) {
    const lists = Object.entries(product.summary.types);
    this.product = product;
    this.types = [...new Set(lists.flatMap(([, types]) => types))];
    if (lists.length > 1) this.types.sort(order);
    const rows = product.summary.epochs * Math.max(1, Object.keys(product.summary.counts).length);
    this.capacity = Math.min(rows, MAX_GROUP_ROWS, Math.floor(MAX_GROUP_CELLS / this.types.length)) + MAX_EPOCH_ROWS;
    for (const [system, types] of lists)
      this.starts[systemIndex(system)] = types.map((type) => this.types.indexOf(type) * this.capacity);
    const cells = this.capacity * this.types.length;
    this.values = new Float64Array(cells);
    this.lli = new Uint8Array(cells);
    this.ssi = new Uint8Array(cells);
    this.satellites = new Uint16Array(this.capacity);
  }

  get isFull(): boolean {
    return this.rows + MAX_EPOCH_ROWS > this.capacity;
  }

  add({ epoch }: ProductItem): void {
    if (!epoch || (epoch.count === 0 && epoch.context.layout.kind === "met")) return;
    if (this.rows === 0) this.clear();
    const { count, stride, satellites, values, flags, context } = epoch;
    const isZeroAValue = context.layout.kind === "met";
    for (let index = 0; index < count; index++) {
      const system = (satellites[index] / 100) | 0;
      const columns = context.layout.columns[system];
      const starts = this.starts[system];
      const row = this.rows++;
      this.satellites[row] = satellites[index];
      for (let column = 0, cell = index * stride; column < columns.length; column++, cell++) {
        const target = starts[column] + row;
        if (values[cell] || isZeroAValue) this.values[target] = unscaledValue(values[cell], columns[column].factor);
        this.lli[target] = flagDigit(flags[cell]);
        this.ssi[target] = flagDigit(flags[cell] >> 8);
      }
    }
    // An epoch without satellites still needs a row for its time, clock and events.
    if (count === 0) this.satellites[this.rows++] = NO_SATELLITE;
    this.epochs.push(epochFieldsOf(epoch, this.product.header.version));
  }

  takeColumns(): Column[] {
    const { epochs, rows, satellites, types, capacity, values } = this;
    const { header, flagged } = this.product;
    this.epochs = [];
    this.rows = 0;
    const epochColumn = <Value>(pick: (fields: EpochFields, row: number) => Value): Value[] => {
      const column = new Array<Value>(rows);
      let next = 0;
      for (const fields of epochs) for (let row = 0; row < fields.rows; row++) column[next++] = pick(fields, row);
      return column;
    };
    const span = (index: number): [from: number, to: number] => [index * capacity, index * capacity + rows];
    const real = (name: string, index: number): Column => ({
      name,
      type: header.kind === "obs" && /^[CPLD]/.test(name) ? "noisy" : "real",
      cells: () => toSparseArray(values.subarray(...span(index))),
    });
    // Phases always get flag columns. Other types get them only if a flag is set, or else 40 % of the columns would
    // contain only zeros.
    const flag = (which: "lli" | "ssi", type: string, index: number): Column[] =>
      type[0] === "L" || flagged?.[which].has(type)
        ? [{ name: `${type}_${which}`, type: "digit", cells: () => this[which].subarray(...span(index)) }]
        : [];
    const time: Column = { name: "time", type: "time", cells: () => epochColumn(({ nanoseconds }) => nanoseconds) };
    if (header.kind === "met") return [time, ...types.map(real)];
    return [
      time,
      { name: "satellite", type: "text", cells: () => Array.from(satellites.subarray(0, rows), nameOf) },
      ...types.flatMap((type, index) => [real(type, index), ...flag("lli", type, index), ...flag("ssi", type, index)]),
      { name: "picoseconds", type: "long", cells: () => epochColumn(({ extraPicoseconds }) => extraPicoseconds) },
      { name: "clock_offset", type: "real", cells: () => epochColumn(({ clock }) => clock) },
      { name: "power_failure", type: "digit", cells: () => Uint8Array.from(epochColumn(({ flag }) => flag)) },
      { name: "events", type: "text", cells: () => epochColumn(({ events }, row) => (row === 0 ? events : undefined)) },
    ];
  }

  private clear(): void {
    this.values.fill(NaN);
    this.lli.fill(0);
    this.ssi.fill(0);
  }
}

function nameOf(satellite: number): string | undefined {
  return satellite === NO_SATELLITE ? undefined : satelliteName(satellite);
}

/**
 * Reduces time and clock offset to the precision of the RINEX version, so that they match the findings on lost digits.
 */
function epochFieldsOf(epoch: Epoch, version: number): EpochFields {
  const { time, clock, flag, count, before, after } = epoch;
  const picoseconds = time.picoseconds - (version < 4.02 ? subTickPicoseconds(time) : 0);
  const seconds = clockUnits(clock, version) / (version < 3 ? PICOSECONDS_PER_SECOND / 1000 : PICOSECONDS_PER_SECOND);
  return {
    rows: Math.max(1, count),
    ...timestampOf({ ...time, picoseconds }),
    clock: Number.isNaN(clock) ? undefined : seconds,
    flag,
    events: before.length + after.length > 0 ? JSON.stringify(toPlainEvents(epoch)) : undefined,
  };
}

/** Turns NaN into holes. With null for missing values, V8 would allocate an object for each number in the array. */
function toSparseArray(values: Float64Array): number[] {
  const column = new Array<number>(values.length);
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) column[row] = values[row];
  return column;
}
