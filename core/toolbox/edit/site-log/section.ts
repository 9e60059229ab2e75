import type { Place } from "../../../rinex/errors.ts";

/** Something in a log that is not used, or that the log lacks. */
export interface SiteLogWarning {
  cause: string;
  place: Place;
}

/** A numbered part of the IGS form, as in `3.2` for the second receiver, whichever format it was read from. */
export interface Section {
  number: string;
  line: number;
  /** By the letters of each field's name in the form, in lower case. */
  fields: Map<string, { value: string; line: number }>;
}
