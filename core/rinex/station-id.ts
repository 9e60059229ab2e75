// The syntax of a station ID, as fragments of regular expressions. All validation of IDs is built from these fragments.

/** The four-character site code. Real networks pad shorter codes with `_`, but `____` is not a valid code. */
export const SITE_PATTERN = "(?!_{4})[A-Z0-9_]{4}";

/** The site code followed by the monument number, the receiver number and the country, as in `POTS00DEU`. */
export const LONG_ID_PATTERN = `${SITE_PATTERN}\\d\\d[A-Z]{3}`;

/** An ID of four or nine characters. */
export const STATION_ID_PATTERN = `${SITE_PATTERN}(?:\\d\\d[A-Z]{3})?`;

/** Matches a whole ID of four or nine characters in upper case. */
export const STATION_ID = new RegExp(`^${STATION_ID_PATTERN}$`);
