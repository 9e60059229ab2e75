import type { QualityOverview } from "../../gnss/quality/overview.ts";
import type { Sky, SkyChart } from "../../gnss/sky/sky.ts";

/** What the measuring of quality finds beyond the summary's figures. Without orbits there is only the overview. */
export interface QualityDetails {
  overview: QualityOverview;
  sky?: Sky;
  aboveMask?: QualityOverview;
  /** Only where it was asked for. */
  chart?: SkyChart;
}
