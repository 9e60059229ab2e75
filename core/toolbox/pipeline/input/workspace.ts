import type { SkyOptions } from "../../../gnss/sky/meter.ts";
import type { Findings } from "../../../rinex/findings.ts";
import type { Scratch } from "../../../rinex/input/scratch.ts";
import type { CompiledOptions } from "./compile.ts";

/** The optional measurements that the scan makes in addition to counting values. */
export interface MeasureOptions {
  /** Measures the signal quality. */
  quality?: boolean;
  /** Also compares the observations with these orbits. It has an effect only together with `quality`. */
  sky?: SkyOptions;
  /** Records when each satellite was observed. */
  timeline?: boolean;
  /** Records which types have LLI or SSI flags. */
  flags?: boolean;
}

/** The state that all steps of one call of the pipeline share. */
export interface Workspace {
  compiled: CompiledOptions;
  scratch: Scratch;
  findings: Findings;
  measures?: MeasureOptions;
  /** Merges navigation data as for a network, even if all inputs name the same station. */
  network?: boolean;
  /** Leaves out navigation records that are far from the days of their file. A network merge always does that. */
  ownDaysOnly?: boolean;
  /** Set if the plan will not be replayed, so that the scan need not buffer any epochs. */
  summaryOnly?: boolean;
}
