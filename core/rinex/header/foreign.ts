// Recognizes files that are not RINEX, so that a refusal can say what the file is instead.

import { toPrintable } from "./read-record.ts";

export const PARQUET_MAGIC = "PAR1\x15";

const SIGNATURES: ReadonlyArray<readonly [RegExp, string]> = [
  [/^\s*(<!doctype html|<html|<head|<body)/i, "an HTML page"],
  [/^\s*<[?a-z]/i, "an XML document"],
  [/^\s*[{[]/, "a JSON document"],
  [/^#[a-d][PV]\d{4}/, "an SP3 orbit file"],
  [/IONEX VERSION/, "an IONEX ionosphere map"],
  [/ANTEX VERSION/, "an ANTEX antenna file"],
  [/^%=(SNX|TRO|BIA)/, "a SINEX file"],
  [/^ *\d\.\d+ +C(LOCK DATA)? .*RINEX VERSION/, "a RINEX clock file"],
  [/^.{20}O.{19}D.*RINEX VERSION/, "a DORIS observation file"],
  [/Site Information Form/i, "a site log"],
  [/^PAR1/, "a Parquet file"],
  [/^%PDF/, "a PDF document"],
  [/^\xfd7zXZ/, "packed with xz, which is not supported"],
  [/^\x28\xb5\x2f\xfd/, "packed with zstd, which is not supported"],
  [/^(7z\xbc\xaf|Rar!)/, "a 7z or RAR archive, which is not supported"],
];

/** Returns a phrase such as "an HTML page" if the first lines of a file have a known format other than RINEX data. */
export function identifyForeignFormat(start: string): string | undefined {
  return SIGNATURES.find(([signature]) => signature.test(start))?.[1];
}

/** Returns the message for refusing a file that starts with this text and has no RINEX header. */
export function describeForeignFile(start: string): string {
  const known = identifyForeignFormat(start);
  if (known) return `this is ${known}, not RINEX observation, navigation or meteo data`;
  if (!start.trim()) return "the file is empty";
  if (/[^\t-\r -\xff]/.test(start)) return "this is binary data, perhaps a receiver's raw file, not RINEX";
  return `no RINEX VERSION / TYPE line; the file starts with "${toPrintable(start.trim().split("\n")[0], 40)}"`;
}
