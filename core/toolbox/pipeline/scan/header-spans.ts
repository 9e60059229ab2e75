import type { Header } from "../../../rinex/header/header.ts";
import type { Context, Epoch } from "../../../rinex/observation/epoch.ts";
import { compareTimes, type Time } from "../../../rinex/time.ts";
import { hasHalfCycles } from "../../convert/half-cycles.ts";

/** The epochs that follow one header of one input. */
export interface HeaderSpan {
  since: Time;
  until: Time;
  /** The context of the first epoch. */
  first: Context;
  /** The context of the last epoch. Its header differs from `first.header` if an event changed the header. */
  last: Context;
}

/** Records which input headers contribute epochs to an output. */
export class HeaderSpans {
  /** Whether a header or an event of version 2 gave any satellite the wavelength factor 2. */
  halfCycles = false;
  private readonly byOpeningHeader = new Map<Header, HeaderSpan>();
  private current?: HeaderSpan;

  add({ time, context }: Epoch): void {
    if (context.header !== this.current?.last.header) {
      this.current = this.byOpeningHeader.get(context.opening) ?? {
        since: time,
        until: time,
        first: context,
        last: context,
      };
      this.current.last = context;
      this.byOpeningHeader.set(context.opening, this.current);
      this.halfCycles ||= context.header.version < 3 && hasHalfCycles(context.header.records);
    }
    this.current.until = time;
  }

  /** Returns the spans in order of time. */
  result(): HeaderSpan[] {
    return [...this.byOpeningHeader.values()].sort((a, b) => compareTimes(a.since, b.since));
  }
}
