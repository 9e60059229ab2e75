import { meanStrength, rmsMultipath, type SystemTotals, type Totals } from "./totals.ts";

/** A field is absent where the signal lacks the observations for it. */
export interface SignalQuality {
  system: string;
  /** Band and attribute, as in `1C`. */
  signal: string;
  /** The mean, in the file's unit: dB-Hz as a rule. */
  strength?: number;
  /** RMS in metres. */
  multipath?: number;
  /** Phase values. */
  observations?: number;
  slips?: number;
  /** Those of the slips that the receiver flagged itself. */
  flaggedSlips?: number;
  /** Absent also where there is no slip. */
  observationsPerSlip?: number;
}

export interface Quality {
  clockJumps: number;
  /** Here a satellite counts once in an epoch, however many of its phases were observed or slipped. */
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
