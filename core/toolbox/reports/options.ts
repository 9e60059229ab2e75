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
  /** The width of each bin of the time plot, in seconds. The default is 1800. */
  timeplotSeconds?: number;
  /**
   * The rows of the time plot: one for each satellite (`prn`, the default), one for each of its types (`otp`), or both.
   */
  timeplotRows?: ReadonlyArray<"prn" | "otp">;
  /** The level of detail of the `meta` report. The default is `basic`. */
  metaLevel?: MetaLevel;
  /** The format of the `meta` report. The default is `txt`. */
  metaFormat?: MetaFormat;
  /** The format of the `quality` report. The default is `txt`. */
  qualityFormat?: QualityFormat;
  /** The elevation in degrees above which satellites are expected, if `navigation` is given. The default is 10. */
  qualityMask?: number;
  /** The format of dates in the `table` report. The default is `yyyy-mm-dd`. */
  tableDate?: TableOptions["date"];
  /** The format of times in the `table` report. The default is `hh:mm:ss`. */
  tableTime?: TableOptions["time"];
  /** The column separator of the `table` report. The default is a blank, which also aligns the columns. */
  tableSeparator?: string;
}
