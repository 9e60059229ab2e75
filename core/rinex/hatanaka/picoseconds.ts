import { patchText } from "./text.ts";

const UNKNOWN_DIGITS = "?????";

/**
 * Decodes the five extra digits of an epoch's second. Compact RINEX 3.1 stores them as a text difference after the
 * clock offset.
 */
export class PicosecondDecoder {
  private digits = "";
  private isUsed = false;

  /**
   * Must be called after damage. Even a restart does not repeat the digits, so each digit is unknown until it changes.
   */
  markUnknown(): void {
    this.digits = UNKNOWN_DIGITS;
  }

  /**
   * Returns the picoseconds, or NaN while any digit is unknown. Returns 0 as long as the file has not used the field.
   */
  decode(difference: string): number {
    this.isUsed ||= difference !== "";
    this.digits = patchText(this.digits, difference);
    return this.isUsed ? Number(this.digits.padEnd(5).replaceAll(" ", "0")) : 0;
  }
}
