import type { SkyOptions } from "../../../gnss/sky/meter.ts";
import type { Findings } from "../../../rinex/findings.ts";
import type { Scratch } from "../../../rinex/input/scratch.ts";
import type { CompiledOptions } from "./compile.ts";

export interface MeasureOptions {
  quality?: boolean;
  /** Holds that quality against orbits. */
  sky?: SkyOptions;
  timeline?: boolean;
  flags?: boolean;
}

/** What one piece of work shares. */
export interface Workspace {
  compiled: CompiledOptions;
  scratch: Scratch;
  findings: Findings;
  /** What the survey measures beyond its counts. */
  measures?: MeasureOptions;
  /** Merges navigation data as that of a network, even if its names are of one station. */
  network?: boolean;
  /** Leaves out navigation records that lie far from the days of their file, as a merge does. */
  ownDaysOnly?: boolean;
  /** Set where the plan will not be replayed, so that the survey keeps nothing for it. */
  summaryOnly?: boolean;
}
