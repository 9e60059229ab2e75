import type { Header, HeaderRecord } from "../../rinex/header/header.ts";
import { Epoch } from "../../rinex/observation/epoch.ts";
import { type Column, createLayout, type Layout } from "../../rinex/observation/layout.ts";
import { systemIndex } from "../../rinex/satellite.ts";

/** Puts the satellites of two epochs, of different systems, into one. */
export class EpochJoiner {
  private readonly layouts = new Map<string, Layout>();
  private readonly headers = new WeakMap<Header, WeakMap<Header, Header>>();

  join(first: Epoch, systems: number, second: Epoch): Epoch {
    const [a, b] = [first.context.layout, second.context.layout];
    const key = `${systems}${a.key}${b.key}`;
    const listOf = (index: number): [string, readonly Column[]] => [
      String.fromCharCode(65 + index),
      (systems & (1 << index) ? a : b).columns[index],
    ];
    const layout =
      this.layouts.get(key) ?? createLayout(a.kind, a.version, new Map(a.columns.map((_, index) => listOf(index))));
    this.layouts.set(key, layout);

    const [header, opening] = (["header", "opening"] as const).map((which) =>
      this.joinHeaders(first.context[which], systems, second.context[which]),
    );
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

  /** The first header, with what the second says of the other systems. One pair always gives the same object. */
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

/** `wanted` is asked with the letter of each record's system, or "" for one that is about none. */
function recordsAbout({ records }: Header, isWanted: (system: string) => boolean): HeaderRecord[] {
  let system = "";
  return records.filter(({ label, text }) => {
    if (!/^(SYS \/|ANTENNA: PHASECENTER)/.test(label)) return isWanted(label.startsWith("GLONASS") ? "R" : "");
    system = text[0].trim() || system;
    return isWanted(system);
  });
}
