import { BadDataError } from "../../../rinex/errors.ts";
import { calendarOf, type Time } from "../../../rinex/time.ts";
import type { ProductItem } from "../../model/product.ts";

/** In an array, a hole or an undefined is a missing value. `noisy` are reals that hardly ever repeat. */
interface Cells {
  time: bigint[];
  long: bigint[];
  text: Array<string | undefined>;
  real: Array<number | undefined>;
  noisy: Array<number | undefined>;
  digit: Uint8Array;
}

/** Its cells are made when they are written, so that only one column at a time is on the heap. */
export type Column = { [Type in keyof Cells]: { name: string; type: Type; cells(): Cells[Type] } }[keyof Cells];

/** One product on its way from rows to columns. */
export interface Table {
  add(item: ProductItem): void;
  /** Whether its rows should be taken now, for memory to stay bounded. */
  readonly isFull: boolean;
  /** The rows since the last call, each time in the same columns. They last until the next row is added. */
  takeColumns(): Column[];
}

const MAX_NANOSECOND = 999_999_999;
const MAX_YEAR = 2261;

/** A timestamp knows neither picoseconds nor leap seconds, so `rest` has the picoseconds that lie beyond it. */
export function timestampOf({ seconds, picoseconds }: Time): { nanoseconds: bigint; rest: bigint } {
  const { year } = calendarOf(seconds);
  if (year > MAX_YEAR) throw new BadDataError("does-not-fit", `Parquet holds the years to ${MAX_YEAR}, not ${year}`);
  const within = Math.min(Math.floor(picoseconds / 1000), MAX_NANOSECOND);
  return { nanoseconds: BigInt(seconds) * 10n ** 9n + BigInt(within), rest: BigInt(picoseconds - 1000 * within) };
}
