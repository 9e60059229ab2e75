import { BadDataError } from "../../../rinex/errors.ts";
import { calendarOf, type Time } from "../../../rinex/time.ts";
import type { ProductItem } from "../../model/product.ts";

/**
 * The cells for each type of column. A hole or undefined is a missing value. `noisy` is for reals that rarely repeat.
 */
interface Cells {
  time: bigint[];
  long: bigint[];
  text: Array<string | undefined>;
  real: Array<number | undefined>;
  noisy: Array<number | undefined>;
  digit: Uint8Array;
}

/** A column. `cells` builds the array only when it is written, so that only one column at a time is on the heap. */
export type Column = { [Type in keyof Cells]: { name: string; type: Type; cells(): Cells[Type] } }[keyof Cells];

/** Collects the data of one product row by row, and returns it column by column. */
export interface Table {
  add(item: ProductItem): void;
  /** Whether the caller must call `takeColumns` before it adds more. This keeps the memory use bounded. */
  readonly isFull: boolean;
  /** Removes and returns the rows, with the same columns in every call. They are valid until the next `add`. */
  takeColumns(): Column[];
}

const MAX_NANOSECOND = 999_999_999;
/** The last full year that fits into 64 bits of nanoseconds since 1970. */
const MAX_YEAR = 2261;

/**
 * Converts a time to a Parquet timestamp, which has no picoseconds or leap seconds. `extraPicoseconds` is the
 * remainder.
 */
export function timestampOf({ seconds, picoseconds }: Time): { nanoseconds: bigint; extraPicoseconds: bigint } {
  const { year } = calendarOf(seconds);
  if (year > MAX_YEAR)
    throw new BadDataError("does-not-fit", `Parquet supports only years up to ${MAX_YEAR}, not ${year}`);
  const fraction = Math.min(Math.floor(picoseconds / 1000), MAX_NANOSECOND);
  return {
    nanoseconds: BigInt(seconds) * 10n ** 9n + BigInt(fraction),
    extraPicoseconds: BigInt(picoseconds - 1000 * fraction),
  };
}
