import { hasFullYears } from "../kind.ts";
import { formatScaled } from "../number.ts";
import type { Epoch } from "../observation/epoch.ts";
import type { EpochWriter } from "../observation/write.ts";
import type { Output } from "../output/output.ts";
import { formatEpoch } from "../time.ts";
import { CELLS_ON_CONTINUATION_LINE, CELLS_ON_FIRST_LINE, METEO_CELL_WIDTH } from "./cells.ts";

export class MeteoWriter implements EpochWriter {
  private readonly out: Output;
  private readonly version: number;

  constructor(out: Output, version: number) {
    this.out = out;
    this.version = version;
  }

  write({ time, values, stride, count }: Epoch): void {
    if (count === 0) return;
    const cells = Array.from(values.subarray(0, stride), formatCell);
    const date = formatEpoch(time, 0).slice(hasFullYears("met", this.version) ? 0 : 2);
    this.out.line(` ${date}${cells.slice(0, CELLS_ON_FIRST_LINE).join("")}`.trimEnd());
    for (let column = CELLS_ON_FIRST_LINE; column < stride; column += CELLS_ON_CONTINUATION_LINE) {
      this.out.line(`    ${cells.slice(column, column + CELLS_ON_CONTINUATION_LINE).join("")}`.trimEnd());
    }
  }
}

/** Formats a value that is given in thousandths. The result has one decimal, or up to three if the value needs them. */
export function formatValue(value: number): string {
  return formatScaled(value, 3).replace(/0{1,2}$/, "");
}

function formatCell(value: number): string {
  return (Number.isNaN(value) ? "" : formatValue(value)).padStart(METEO_CELL_WIDTH);
}
