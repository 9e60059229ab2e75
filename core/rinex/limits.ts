import { BadDataError, type Place } from "./errors.ts";

/**
 * The limits that bound the time and memory that one input can use. All are well above real use: a multi-system day at
 * 1 Hz is about 1 GB of text. The keys appear in error messages, and docs/findings.md explains each limit.
 */
export const LIMITS = {
  "unpacked bytes": 16 * 2 ** 30,
  "compression ratio": 250,
  "packing without data": 8 * 2 ** 20,
  "empty streams": 10_000,
  "small streams": 100_000,
  "layers of packing": 4,
  "archive members": 2000,
  "bytes in a name": 4096,
  "bytes in a line": 8192,
  "lines without a record": 5_000_000,
  "bytes without a record": 256 * 2 ** 20,
  "header lines": 10_000,
  "lines in all headers": 200_000,
  "observation types": 250,
  "satellites in an epoch": 500,
  "changes of type list": 500,
  "navigation records in a file": 250_000,
  "navigation records": 2_000_000,
  "breaks in the interval": 1_000_000,
  "satellite passes": 5_000_000,
  "memory for sorting": 384 * 2 ** 20,
  "memory for an upload": 128 * 2 ** 20,
  "days in a file": 32,
  "outputs of a split": 10_000,
} as const;

/** Throws a `BadDataError` with the code `over-limit` if `amount` exceeds the limit. */
export function checkLimit(limit: keyof typeof LIMITS, amount: number, place: Place = {}): void {
  if (amount > LIMITS[limit])
    throw new BadDataError("over-limit", `over the limit on ${limit} (${LIMITS[limit]})`, place);
}
