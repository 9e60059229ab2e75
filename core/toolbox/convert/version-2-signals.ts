/**
 * The letters that version 2.12 uses in place of the band number, by system, band and attribute. For example, the GPS
 * type L1C is LA in 2.12. Where several signals share a letter, `ObservationMap` converts it back to attribute X.
 */
// biome-ignore format: the table is easier to read with one system on each line
export const LETTERS_OF_2_12: Readonly<Record<string, string>> = {
  G1C: "A", G1X: "B", G1S: "B", G1L: "B", G2X: "C", G2S: "C", G2L: "C",
  R1C: "A", R2C: "D",
  J1C: "A", J1X: "B", J1S: "B", J1L: "B", J2X: "C", J2S: "C", J2L: "C",
  S1C: "A",
};

/** The bands that version 2.11 defines for each system. */
export const BANDS_OF_2_11: Readonly<Record<string, string>> = { G: "125", R: "12", E: "15678", S: "15" };
