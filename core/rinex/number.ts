/**
 * Parses a decimal number into an integer that is scaled by 10 to the power of `decimals`: `-.125` with 3 decimals
 * gives -125. It works on the digits, so nothing is rounded. Returns NaN if the text is not a number, or if a non-zero
 * digit would be lost.
 */
export function parseScaled(text: string, decimals: number): number {
  const match = /^ *([-+]?)(\d*)(?:\.(\d*))? *$/.exec(text);
  if (!match) return NaN;
  const [, sign, whole, fraction = ""] = match;
  if (whole + fraction === "" || /[1-9]/.test(fraction.slice(decimals))) return NaN;
  // Adding 0 turns a negative zero into zero.
  return Number(sign + whole + fraction.slice(0, decimals).padEnd(decimals, "0")) + 0;
}

/** Works like `parseScaled`, but also accepts an exponent, as in `1.25D-03`. */
export function parseDecimal(text: string, decimals: number): number {
  const [, mantissa, exponent] = /^(.*[\d.])[DdEe]([-+]?\d\d?) *$/.exec(text) ?? ["", text, "0"];
  const places = decimals + Number(exponent);
  if (places >= 0) return parseScaled(mantissa, places);
  return parseScaled(mantissa, 0) === 0 ? 0 : NaN;
}

/** Formats a scaled integer as a decimal number. This is the reverse of `parseScaled`. */
export function formatScaled(value: number, decimals: number): string {
  const digits = String(Math.abs(value)).padStart(decimals + 1, "0");
  return `${value < 0 ? "-" : ""}${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`;
}

/** Parses a Fortran real number, whose exponent letter can be E, e, D or d. Returns NaN for a blank text. */
export function parseReal(text: string): number {
  return Number(text) || (text.trim() ? Number(text.replace(/[Dd]/, "e")) : NaN);
}

/** Formats a number with an exponent of at least two digits, as in `1.2500E-03`, right-aligned in `width` columns. */
export function formatReal(value: number, width: number, decimals: number, letter = "E"): string {
  const [mantissa, exponent] = value.toExponential(decimals).split("e");
  return `${mantissa}${letter}${exponent[0]}${exponent.slice(1).padStart(2, "0")}`.padStart(width);
}
