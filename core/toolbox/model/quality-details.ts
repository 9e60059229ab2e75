import type { QualityOverview } from "../../gnss/quality/overview.ts";
import type { Sky, SkyChart } from "../../gnss/sky/sky.ts";

/** The quality results that `Summary.quality` does not contain. Without orbits, only `overview` is set. */
export interface QualityDetails {
  overview: QualityOverview;
  /** The result of the comparison with the orbits. */
  sky?: Sky;
  /** The overview of the observations above the elevation mask. */
  aboveMask?: QualityOverview;
  /** The data for the charts of the HTML page. Set only on request. */
  chart?: SkyChart;
}
