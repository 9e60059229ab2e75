/** The signals that 2.12 names by a letter in place of the band. The first of each letter is what it converts to. */
export const LETTERS_OF_2_12: Readonly<Record<string, string>> = {
  ...{ G1C: "A", G1X: "B", G1S: "B", G1L: "B", G2X: "C", G2S: "C", G2L: "C", R1C: "A", R2C: "D" },
  ...{ J1C: "A", J1X: "B", J1S: "B", J1L: "B", J2X: "C", J2S: "C", J2L: "C", S1C: "A" },
};

/** The bands that 2.11 defines for each system. */
export const BANDS_OF_2_11: Readonly<Record<string, string>> = { G: "125", R: "12", E: "15678", S: "15" };
