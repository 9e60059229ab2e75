import { type Epoch, flagDigit } from "../../../rinex/observation/epoch.ts";
import type { Layout } from "../../../rinex/observation/layout.ts";
import { type Satellite, systemIndex, systemOf } from "../../../rinex/satellite.ts";
import type { FlaggedTypes } from "../../model/product.ts";
import type { Routes } from "../../select/rearrange.ts";

/** Records which columns have an LLI or an SSI other than blank or 0. */
export class FlagUsage {
  /** For each layout key, satellite and column, the bitwise OR of all flags that were seen. */
  private readonly seen = new Map<string, { layout: Layout; satellites: Map<Satellite, Uint16Array> }>();

  add(epoch: Epoch): void {
    const { count, stride, flags, context } = epoch;
    const seen = this.seen.get(context.layout.key) ?? {
      layout: context.layout,
      satellites: new Map<Satellite, Uint16Array>(),
    };
    this.seen.set(context.layout.key, seen);
    for (let row = 0; row < count; row++) {
      const satellite = epoch.satellites[row];
      let bits = seen.satellites.get(satellite);
      if (!bits) {
        bits = new Uint16Array(epoch.width(satellite));
        seen.satellites.set(satellite, bits);
      }
      for (let column = 0, cell = row * stride; column < bits.length; column++, cell++) bits[column] |= flags[cell];
    }
  }

  /** Returns the flagged types under their names in the output. `routes` maps input columns to output columns. */
  result(output: Layout, routes: (source: Layout) => Routes): FlaggedTypes {
    const flagged: FlaggedTypes = { lli: new Set(), ssi: new Set() };
    for (const { layout, satellites } of this.seen.values()) {
      for (const [satellite, bits] of satellites) {
        const columns = output.columns[systemIndex(systemOf(satellite))];
        for (const [column, old] of routes(layout)(satellite)?.from.entries() ?? []) {
          if (old >= 0 && flagDigit(bits[old])) flagged.lli.add(columns[column].type);
          if (old >= 0 && flagDigit(bits[old] >> 8)) flagged.ssi.add(columns[column].type);
        }
      }
    }
    return flagged;
  }
}
