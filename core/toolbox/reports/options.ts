import type { MetaFormat } from "./meta-format.ts";
import type { MetaLevel } from "./meta-report.ts";
import type { QualityFormat } from "./quality/report.ts";
import type { TableOptions } from "./table.ts";

export const REPORTS = [
  "statistics",
  "timeplot",
  "meta",
  "table",
  "difference",
  "quality",
  "long-name",
  "crux",
  "observation-map",
  "antenna-names",
] as const;
export type Report = (typeof REPORTS)[number];

export interface ReportOptions {
  /** The width of the time plot's bins. Default 1800. */
  timeplotSeconds?: number;
  /** Rows for each satellite (`prn`, the default), for each of its types (`otp`), or both. */
  timeplotRows?: ReadonlyArray<"prn" | "otp">;
  /** Default `basic`. */
  metaLevel?: MetaLevel;
  /** Default `txt`. */
  metaFormat?: MetaFormat;
  /** Default `txt`. */
  qualityFormat?: QualityFormat;
  /** With `navigation`, the elevation in degrees above which satellites are expected. Default 10. */
  qualityMask?: number;
  tableDate?: TableOptions["date"];
  tableTime?: TableOptions["time"];
  /** Default a blank. */
  tableSeparator?: string;
}
