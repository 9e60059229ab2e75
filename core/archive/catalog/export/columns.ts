// Formats values for files with fixed columns. Their readers count bytes, so the text must be ASCII.

/**
 * Returns a text in exactly `width` characters. An empty text becomes dashes, which both formats read as unknown. A
 * comma becomes a blank, because GAMIT's reader can take it for the end of the field, and then shifts all later fields.
 */
export function textColumn(text: string, width: number): string {
  const ascii = text
    .replaceAll(",", " ")
    .normalize("NFD")
    .replace(/\p{M}/gu, "")
    .replace(/[^ -~]/gu, "?");
  return (ascii.trim() || "-".repeat(width)).slice(0, width).padEnd(width);
}

/** Returns a number in `width` characters, with fewer decimals if it would not fit. An unknown number becomes zero. */
export function numberColumn(value: number | null, width: number, decimals: number): string {
  for (let kept = decimals; kept > 0; kept--) {
    const text = (value ?? 0).toFixed(kept);
    if (text.length <= width) return text.padStart(width);
  }
  // Fortran marks a number that does not fit in this way, so a reader stops instead of using a wrong value.
  return "*".repeat(width);
}
