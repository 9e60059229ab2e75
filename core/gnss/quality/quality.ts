import { meanStrength, rmsMultipath, type SystemTotals, type Totals } from "./totals.ts";

/** The quality of one signal. A field is absent if the file lacks the observations that it needs. */
export interface SignalQuality {
  system: string;
  /** The band and attribute, such as `1C`. */
  signal: string;
  /** The mean signal strength in the file's unit, which is usually dB-Hz. */
  strength?: number;
  /** The RMS of the code's multipath, in metres. */
  multipath?: number;
  /** The number of phase values. */
  observations?: number;
  slips?: number;
  /** How many of the slips the receiver flagged itself. */
  flaggedSlips?: number;
  /** This field is also absent if there is no slip. */
  observationsPerSlip?: number;
}

/** The signal quality of a file. It needs no orbits, and therefore has no elevation mask. */
export interface Quality {
  clockJumps: number;
  /** In these totals a satellite counts once per epoch, however many of its phases were observed or slipped. */
  systems: Array<{ system: string; observations: number; slips: number; observationsPerSlip?: number }>;
  signals: SignalQuality[];
}

export function qualityOf(totals: readonly SystemTotals[], clockJumps: number): Quality {
  return {
    clockJumps,
    systems: totals
      .filter(({ observed }) => observed.count > 0)
      .map(({ system, observed }) => ({
        system,
        observations: observed.count,
        slips: observed.slips,
        observationsPerSlip: observationsPerSlipOf(observed),
      })),
    signals: totals.flatMap(signalQualitiesOf),
  };
}

function signalQualitiesOf(totals: SystemTotals): SignalQuality[] {
  const entries = new Map<string, SignalQuality>();
  const entryOf = (signal: string): SignalQuality => {
    const entry = entries.get(signal) ?? { system: totals.system, signal };
    entries.set(signal, entry);
    return entry;
  };
  for (const { signal, totals: code } of totals.signals("CP")) entryOf(signal).multipath ??= rmsMultipath(code);
  for (const { signal, totals: phase } of totals.signals("L")) {
    const { count: observations, slips, flagged: flaggedSlips } = phase;
    Object.assign(entryOf(signal), {
      observations,
      slips,
      flaggedSlips,
      observationsPerSlip: observationsPerSlipOf(phase),
    });
  }
  for (const { signal, totals: strength } of totals.signals("S")) entryOf(signal).strength = meanStrength(strength);
  return [...entries.values()].sort((a, b) => (a.signal < b.signal ? -1 : 1));
}

function observationsPerSlipOf({ count, slips }: Totals): number | undefined {
  return slips > 0 ? Math.round(count / slips) : undefined;
}
