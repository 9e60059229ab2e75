import type { Findings } from "../../../rinex/findings.ts";
import type { Scratch } from "../../../rinex/input/scratch.ts";
import type { Compiled } from "./compile.ts";

export interface Measures {
  quality?: boolean;
  timeline?: boolean;
}

/** What one piece of work shares. */
export interface Workspace {
  compiled: Compiled;
  scratch: Scratch;
  findings: Findings;
  /** What the survey measures beyond its counts. */
  measures?: Measures;
  /** Set where the plan will not be replayed, so that the survey keeps nothing for it. */
  summaryOnly?: boolean;
}
