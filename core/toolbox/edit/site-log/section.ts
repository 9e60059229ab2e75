import type { Place } from "../../../rinex/errors.ts";

/** A problem that does not make a site log unusable: an entry that was ignored, or one that is missing. */
export interface SiteLogWarning {
  cause: string;
  place: Place;
}

/**
 * A numbered section of a site log, read from the text form or from GeodesyML. Section `3.2` is the second receiver.
 */
export interface Section {
  number: string;
  line: number;
  /** The fields, keyed by the letters of their names in lower case. "Date Installed" has the key `dateinstalled`. */
  fields: Map<string, { value: string; line: number }>;
}
