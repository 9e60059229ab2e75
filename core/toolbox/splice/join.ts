import type { Header, HeaderRecord } from "../../rinex/header/header.ts";
import { Epoch } from "../../rinex/observation/epoch.ts";
import { type Column, createLayout, type Layout } from "../../rinex/observation/layout.ts";
import { systemIndex } from "../../rinex/satellite.ts";

/** Joins two epochs that have the same time but different satellite systems into one epoch. */
export class EpochJoiner {
  private readonly layouts = new Map<string, Layout>();
  private readonly headers = new WeakMap<Header, WeakMap<Header, Header>>();

  /**
   * Returns a new epoch. `systems` is a bit mask of the systems that come from `first`. All others come from `second`.
   */
  join(first: Epoch, systems: number, second: Epoch): Epoch {
    const a = first.context.layout;
    const b = second.context.layout;
    const key = `${systems}${a.key}${b.key}`;
    // A system's index is the position of its letter in the alphabet, and 65 is the code of "A".
    const listOf = (index: number): [string, readonly Column[]] => [
      String.fromCharCode(65 + index),
      (systems & (1 << index) ? a : b).columns[index],
    ];
    const layout =
      this.layouts.get(key) ?? createLayout(a.kind, a.version, new Map(a.columns.map((_, index) => listOf(index))));
    this.layouts.set(key, layout);

    const header = this.joinHeaders(first.context.header, systems, second.context.header);
    const opening = this.joinHeaders(first.context.opening, systems, second.context.opening);
    const joined = new Epoch({ file: first.context.file, header, opening, layout });
    const clock = Number.isNaN(first.clock) ? second.clock : first.clock;
    joined.reset(joined.context, first.time, first.flag | second.flag, clock, first.line);
    joined.before = [...first.before, ...second.before];
    joined.after = [...first.after, ...second.after];
    for (const { count, stride, satellites, values, flags } of [first, second]) {
      for (let row = 0; row < count; row++) {
        const cell = joined.add(satellites[row]);
        const end = row * stride + joined.width(satellites[row]);
        joined.values.set(values.subarray(row * stride, end), cell);
        joined.flags.set(flags.subarray(row * stride, end), cell);
      }
    }
    return joined;
  }

  /**
   * Returns the first header, with the records about the other systems taken from the second. The same pair of headers
   * always gives the same object, because callers detect a new header by its identity.
   */
  private joinHeaders(first: Header, systems: number, second: Header): Header {
    const known = this.headers.get(first) ?? new WeakMap<Header, Header>();
    const belongsToFirst = (system: string): boolean => Boolean(systems & (1 << systemIndex(system)));
    const joined = known.get(second) ?? {
      ...first,
      records: [
        ...recordsAbout(first, (system) => !system || belongsToFirst(system)),
        ...recordsAbout(second, (system) => system !== "" && !belongsToFirst(system)),
      ],
    };
    this.headers.set(first, known.set(second, joined));
    return joined;
  }
}

/** Filters a header's records by system. `isWanted` gets the letter of each record's system, or "" if it has none. */
function recordsAbout({ records }: Header, isWanted: (system: string) => boolean): HeaderRecord[] {
  let system = "";
  return records.filter(({ label, text }) => {
    if (!/^(SYS \/|ANTENNA: PHASECENTER)/.test(label)) return isWanted(label.startsWith("GLONASS") ? "R" : "");
    // A continuation line has no letter, and belongs to the system of the line before it.
    system = text[0].trim() || system;
    return isWanted(system);
  });
}
