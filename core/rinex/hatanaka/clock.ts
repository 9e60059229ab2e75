const WRITTEN_ORDER = 3;

/** The clock offset's arc, which has one line an epoch and so needs no speed. */
export class ClockArc {
  private differences: number[] = [];
  private fullOrder = 0;

  close(): void {
    this.differences = [];
  }

  /** NaN for an empty field, and for a difference with no open arc. */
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
