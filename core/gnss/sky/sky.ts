/** The result of comparing a file's observations with the orbits. docs/quality.md defines each field. */
export interface Sky extends Coverage {
  /** The elevation mask in degrees. Unless stated otherwise, all statistics cover only healthy satellites above it. */
  mask: number;
  /** The lowest elevation at which a phase of a healthy satellite was observed, in degrees. */
  lowestElevation?: number;
  /** The computed position. It is absent if no epoch could be solved. */
  position?: SkyPosition;
  /** The satellites that were observed at a time for which they have no orbit. Those observations are not counted. */
  withoutOrbit: string[];
  /** The satellites that were observed while they were marked as unhealthy. Those observations are not counted. */
  unhealthy: string[];
  /** The counts for each system. `complete` counts the satellites with code and phase on two bands. */
  systems: Array<Coverage & { system: string; complete: number; slips: number }>;
  signals: SkySignal[];
  satellites: Array<Coverage & { satellite: string }>;
}

/**
 * The expected and observed counts. For a signal, they count phase values. Everywhere else a satellite counts once per
 * epoch, and is observed if it has any phase.
 */
export interface Coverage {
  expected: number;
  observed: number;
}

/** The statistics of one signal above the elevation mask. */
export interface SkySignal extends Coverage {
  system: string;
  /** The band and attribute, such as `1C`. */
  signal: string;
  /** The RMS of the code's multipath, in metres. */
  multipath?: number;
  slips: number;
  strength?: number;
  /** The same statistics in 18 elevation steps of 5°, from the horizon up. The mask does not apply here. */
  byElevation: {
    expected: number[];
    observed: number[];
    multipath: Array<number | null>;
    slips: number[];
    strength: Array<number | null>;
  };
}

/** The marker's position as the mean of single-point solutions, in Earth-centred, Earth-fixed metres. */
export interface SkyPosition {
  x: number;
  y: number;
  z: number;
  /** The distance from the header's position. It is absent if the header has no position, or if the marker moves. */
  offset?: number;
  /** True if the header's `MARKER TYPE` says that the marker moves. */
  moving?: boolean;
  /** The RMS distance of the individual solutions from their mean. */
  scatter: number;
  /** The number of solutions in the mean. */
  epochs: number;
}

/** The additional data that only the plots need. */
export interface SkyChart {
  /**
   * One sky plot for each system. `signal` is the phase with the most values on the system's preferred band. `cells`
   * has the cells of the sky grid (../patch.ts) in which that signal was expected.
   */
  plots: Array<{
    system: string;
    signal: string;
    cells: Array<Coverage & { cell: number; multipath?: number; strength?: number }>;
  }>;
  /**
   * One entry for each minute, in order of time. `minute` counts from 1970, and `satellites` has the satellites that
   * were expected above the mask.
   */
  minutes: Array<{ minute: number; epochs: number; satellites: Map<string, Coverage> }>;
}
