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
