import { patchText } from "./text.ts";

const UNKNOWN_DIGITS = "?????";

/** The five further digits of the second, which compact RINEX 3.1 has as a text difference after the clock offset. */
export class PicosecondDecoder {
  private digits = "";
  private isUsed = false;

  /** Not even a restart spells them out again, so after damage each is unknown until it changes. */
  markUnknown(): void {
    this.digits = UNKNOWN_DIGITS;
  }

  /** NaN while any of them is unknown. */
  decode(difference: string): number {
    this.isUsed ||= difference !== "";
    this.digits = patchText(this.digits, difference);
    return this.isUsed ? Number(this.digits.padEnd(5).replaceAll(" ", "0")) : 0;
  }
}
