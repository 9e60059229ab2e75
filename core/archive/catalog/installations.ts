// The receivers and antennas of a station over its whole life, from its site log or from the headers of its files.

import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import * as z from "zod";
import { DAY } from "../../rinex/time.ts";
import { installedAt, type SiteLog } from "../../toolbox/index.ts";
import type { Store } from "../bucket/store.ts";
import { formatAntenna } from "../documents/equipment.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { readRecord } from "../publish/publish.ts";
import { type EquipmentEntry, findEquipmentHistory } from "./equipment-history.ts";
import type { Station } from "./stations.ts";

const span = {
  from: z.string().meta({ format: "date-time" }),
  until: z.string().nullable().describe("the end, which is not part of the span; null if it is still installed"),
};
const offset = z.number().nullable().describe("from the marker to the antenna, in metres; null if it is not known");
const receiverSchema = z.object({ ...span, model: z.string(), serial: z.string(), firmware: z.string() });
const antennaSchema = z.object({
  ...span,
  model: z.string(),
  radome: z.string(),
  serial: z.string(),
  up: offset,
  north: offset,
  east: offset,
});

/** Each list is in order of time, and has no overlaps. A text that is not known is empty. */
export const installationsSchema = z.object({ receivers: z.array(receiverSchema), antennas: z.array(antennaSchema) });
export type Installations = z.infer<typeof installationsSchema>;
export type Receiver = z.infer<typeof receiverSchema>;
export type Antenna = z.infer<typeof antennaSchema>;
export type Span = Pick<Receiver, "from" | "until">;

/** The headers are searched in ranges of this length, which limits the rows in memory. */
const RANGE_SECONDS = 1000 * DAY;

function parseMetres(text = ""): number | null {
  // Adding zero turns a negative zero into zero.
  return text === "" ? null : Number.parseFloat(text) + 0;
}

/** Joins neighbours that have the same values and no gap between them. */
export function joinEqualSpans<Entry extends Span>(entries: readonly Entry[]): Entry[] {
  const joined: Entry[] = [];
  for (const entry of entries) {
    const last = joined.at(-1);
    const continues =
      last?.until === entry.from && isDeepStrictEqual(last, { ...entry, from: last.from, until: last.until });
    if (continues) last.until = entry.until;
    else joined.push({ ...entry });
  }
  return joined;
}

/** Removes the overlaps of a log's entries, by the rule with which headers are validated against the log. */
function withoutOverlaps<Field extends string>(
  entries: ReadonlyArray<{ from: number; until: number; values: Record<Field, string> }>,
): Array<Span & { values: Record<Field, string> }> {
  const times = [...new Set(entries.flatMap(({ from, until }) => [from, until]))].sort((a, b) => a - b);
  const spans = times.flatMap((from, index) => {
    const until = times[index + 1];
    const values = installedAt(entries, from)?.values;
    return values
      ? { from: formatIsoSecond(from), until: until < Infinity ? formatIsoSecond(until) : null, values }
      : [];
  });
  return joinEqualSpans(spans);
}

export function installationsOfLog({ receivers, antennas }: SiteLog): Installations {
  return {
    receivers: withoutOverlaps(receivers).map(({ values: { model, number, firmware }, ...times }) => ({
      ...times,
      model,
      serial: number,
      firmware,
    })),
    antennas: withoutOverlaps(antennas).map(({ values: { model, radome, number, h, n, e }, ...times }) => ({
      ...times,
      model,
      radome,
      serial: number,
      up: parseMetres(h),
      north: parseMetres(n),
      east: parseMetres(e),
    })),
  };
}

interface Setup {
  start: number;
  receiver: Omit<Receiver, keyof Span>;
  antenna: Omit<Antenna, keyof Span>;
}

/** Completes an entry from the index record of its file, which has the items that rows of earlier releases lack. */
async function readSetup(store: Store, { start, name, equipment }: EquipmentEntry): Promise<Setup> {
  const record = await readRecord({ store }, name);
  const { receiver, antenna } = record ?? {};
  const antennaType = equipment.antenna ?? "";
  const [, model, radome = ""] = /^(.*?)(?: (\w{4}))?$/s.exec(antennaType) as RegExpExecArray;
  const isHeaderAntenna = antenna && formatAntenna(antenna.model, antenna.radome) === antennaType;
  const metres = (text: string | undefined, inHeader: number | null = null): number | null =>
    parseMetres(text ?? inHeader?.toFixed(4));
  // A header applies to its whole period. GAMIT would otherwise use the old equipment for a day that starts late.
  const isHeader = record && start === Date.parse(record.firstEpoch) / 1000;
  return {
    start: Math.floor(isHeader ? Math.min(start, Date.parse(record.periodStart) / 1000) : start),
    receiver: {
      model: equipment.receiver ?? "",
      serial: equipment["receiver's serial number"] ?? receiver?.serial ?? "",
      firmware: equipment["receiver's firmware"] ?? "",
    },
    antenna: {
      model: isHeaderAntenna ? antenna.model : model,
      radome: isHeaderAntenna ? antenna.radome : radome,
      serial: equipment["antenna's serial number"] ?? antenna?.serial ?? "",
      up: metres(equipment["antenna height"], antenna?.up),
      north: metres(equipment["antenna's north offset"], antenna?.north),
      east: metres(equipment["antenna's east offset"], antenna?.east),
    },
  };
}

/** Headers do not say when equipment was removed, so each entry lasts until the next, and the last one has no end. */
export async function findInstallationsInHeaders(
  store: Store,
  { station, first, last }: Station,
): Promise<Installations> {
  const entries: EquipmentEntry[] = [];
  for (let from = first; from < last; from += RANGE_SECONDS) {
    const to = Math.min(last, from + RANGE_SECONDS);
    entries.push(...(await findEquipmentHistory(store, station, { from, to })));
  }
  const all = await pMap(entries, (entry) => readSetup(store, entry), { concurrency: 16 });
  const setups: Setup[] = [];
  for (const setup of all) {
    // An entry that a later one replaces from its first second on was never in force.
    while (setups.length > 0 && setups[setups.length - 1].start >= setup.start) setups.pop();
    setups.push(setup);
  }
  const spanAt = (index: number): Span => ({
    from: formatIsoSecond(setups[index].start),
    until: index + 1 < setups.length ? formatIsoSecond(setups[index + 1].start) : null,
  });
  return {
    receivers: joinEqualSpans(setups.map(({ receiver }, index) => ({ ...spanAt(index), ...receiver }))),
    antennas: joinEqualSpans(setups.map(({ antenna }, index) => ({ ...spanAt(index), ...antenna }))),
  };
}

/** Returns each span in which a station had both a receiver and an antenna, and neither changed. */
export function sessionsOf({
  receivers,
  antennas,
}: Installations): Array<Span & { receiver: Receiver; antenna: Antenna }> {
  return receivers.flatMap((receiver) =>
    antennas.flatMap((antenna) => {
      const [, from] = [receiver.from, antenna.from].sort();
      const [until = null] = [receiver.until, antenna.until].filter((end) => end !== null).sort();
      return until === null || from < until ? { from, until, receiver, antenna } : [];
    }),
  );
}
