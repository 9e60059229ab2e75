/** The order of the differences that are written. */
const WRITTEN_ORDER = 3;

/** Encodes and decodes the arc of the receiver clock offset. It has only one value per epoch, so it needs no kernel. */
export class ClockArc {
  /** The last value, followed by its differences of rising order. It is empty while the arc is closed. */
  private differences: number[] = [];
  /** The order that the arc's first field declared, as the 3 in `3&1000`. */
  private fullOrder = 0;

  close(): void {
    this.differences = [];
  }

  /** Returns the value of a field. Returns NaN for an empty field, and for a difference while no arc is open. */
  decode(field: string): number {
    const [start, value] = field.split("&");
    if (value !== undefined) {
      this.fullOrder = Number(start);
      this.differences = [Number(value)];
    } else if (field && this.differences.length > 0) {
      const next = [...this.differences.slice(0, this.fullOrder), Number(field)];
      for (let level = next.length - 2; level >= 0; level--) next[level] += next[level + 1];
      this.differences = next;
    } else {
      this.close();
    }
    return this.differences[0] ?? NaN;
  }

  /** Returns the field for a value. NaN gives an empty field, and closes the arc. */
  encode(value: number): string {
    const old = this.differences.slice(0, WRITTEN_ORDER);
    if (Number.isNaN(value)) {
      this.close();
      return "";
    }
    const next = [value];
    for (const difference of old) next.push(next[next.length - 1] - difference);
    this.differences = next;
    return old.length === 0 ? `${WRITTEN_ORDER}&${value}` : String(next[next.length - 1]);
  }
}
