// Finds when a station's equipment changed. A header only describes the start of its file, so the history has three
// sources:
//
// 1. The headers of one file for each time. These are the daily files, and shorter files where there is no daily file.
// 2. The recorded changes within those files, which come from header events and from the parts of a spliced day.
// 3. The shorter files around a change between two headers. A station's own daily file often does not say when the
//    change happened, while its hours do.

import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import * as z from "zod";
import { DAY } from "../../rinex/time.ts";
import { groupBy } from "../../toolbox/index.ts";
import { streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { compareEquipment, EQUIPMENT_ITEMS, type Equipment, equipmentOf } from "../documents/equipment.ts";
import { equipmentDifferenceSchema } from "../documents/index-record.ts";
import { equipmentChangesOf } from "../publish/equipment.ts";
import { readRecord } from "../publish/publish.ts";
import { compareRows, type Row } from "./row.ts";
import { findAll } from "./search.ts";

const itemSchema = z.enum(EQUIPMENT_ITEMS);

export const equipmentEntrySchema = z.object({
  start: z.number().describe("the first epoch with this equipment, in seconds, in the time system of the file"),
  name: z.string().describe("the file that has this epoch"),
  equipment: z.partialRecord(itemSchema, z.string()).describe("the value of each item that is known"),
  changes: z
    .array(equipmentDifferenceSchema)
    .describe("what changed at this epoch; empty for the equipment with which the time range starts"),
});
export type EquipmentEntry = z.infer<typeof equipmentEntrySchema>;

/** `to` is not part of the range. Both times are in seconds. */
interface TimeRange {
  from: number;
  to: number;
}

/** The rows of short files are stored by month, so ranges that are nearer than this are read in one search. */
const JOINED_RANGE_SECONDS = 31 * DAY;

const durationOf = ({ start, end }: Row): number => end - start;

/** A row of an earlier release does not count the changes within its file, but each of them is a warning. */
const mayHaveChanges = ({ equipmentChanges, warnings }: Row): boolean => (equipmentChanges ?? warnings) > 0;

/** Returns the equipment of a station at the start of a time range, and then each change, in order of time. */
export async function findEquipmentHistory(
  store: Store,
  station: string,
  { from, to }: TimeRange,
): Promise<EquipmentEntry[]> {
  // The neighbouring days are included, so that a change has the same time in every range that contains it.
  const rows = await readRows(store, station, { from: from - DAY, to: to + DAY });
  const files = selectFiles(rows);
  const firstFile = files.find(({ start, end }) => end > from && start < to);
  if (!firstFile) return [];
  const changes = await findChanges(store, files, rows);
  const start = Math.max(from, firstFile.start);
  const inRange = changes.filter((change) => change.start >= from && change.start < to);
  if (inRange[0]?.start <= start) return inRange;
  const equipment = changes.findLast((change) => change.start < from)?.equipment ?? equipmentOf(files[0]);
  return [{ start, name: firstFile.name, equipment, changes: [] }, ...inRange];
}

/**
 * Returns the rows of the daily files, and those of shorter files where they can add something: in gaps, around a
 * change, and on the last day. A year of hourly files would otherwise cost 25 times as many rows.
 */
async function readRows(store: Store, station: string, { from, to }: TimeRange): Promise<Row[]> {
  const ofStation = { station: [station], type: ["obs"] };
  const dailyRows = await findAll(store, { ...ofStation, period: ["01D"], from, to });
  const days = selectFiles(dailyRows);
  const ranges: TimeRange[] = [];
  for (let index = 0; index <= days.length; index++) {
    const before: Row | undefined = days[index - 1];
    const after: Row | undefined = days[index];
    const isSteady =
      before &&
      after &&
      before.end >= after.start &&
      !mayHaveChanges(before) &&
      compareEquipment(equipmentOf(before), equipmentOf(after)).length === 0;
    if (isSteady || (!before && after?.start <= from)) continue;
    const range = { from: before?.start ?? from, to: after?.end ?? to };
    const previous = ranges.at(-1);
    if (previous && range.from - previous.to < JOINED_RANGE_SECONDS) previous.to = range.to;
    else ranges.push(range);
  }
  const found = await pMap(ranges, (range) => findAll(store, { ...ofStation, ...range }), { concurrency: 4 });
  return [...dailyRows, ...found.flat().filter(({ period }) => period !== "01D")].sort(compareRows);
}

/**
 * Selects one file for each time. Streams may spell the same equipment differently, so the longest files of the stream
 * with the most data are preferred, and the others only fill the gaps.
 */
function selectFiles(rows: readonly Row[]): Row[] {
  const secondsOf = (series: readonly Row[]): number => series.length * durationOf(series[0]);
  const allSeries = [...groupBy(rows, ({ name, period }) => `${streamOf(name)} ${period}`).values()].sort(
    (a, b) => durationOf(b[0]) - durationOf(a[0]) || secondsOf(b) - secondsOf(a),
  );
  let selected: Row[] = [];
  for (const series of allSeries) selected = [...selected, ...withoutOverlaps(series, selected)].sort(compareRows);
  // No later header can reveal a change in the course of the last file, but the last part of that file can.
  const last = selected[selected.length - 1];
  const lastPart = rows.findLast((row) => row.start > last.start && streamOf(row.name) === streamOf(last.name));
  return lastPart ? [...selected, lastPart] : selected;
}

/** Returns the rows that overlap none of `others`. Both lists are in order of time. */
function withoutOverlaps(rows: readonly Row[], others: readonly Row[]): Row[] {
  let next = 0;
  return rows.filter(({ start, end }) => {
    while (next < others.length && others[next].end <= start) next++;
    return next === others.length || others[next].start >= end;
  });
}

/** Returns the changes within and between `files`. The shorter files among `rows` make their times more exact. */
async function findChanges(store: Store, files: readonly Row[], rows: readonly Row[]): Promise<EquipmentEntry[]> {
  if (files.length === 0) return [];
  const records = await pMap(files, (file) => (mayHaveChanges(file) ? readRecord({ store }, file.name) : undefined), {
    concurrency: 16,
  });
  const changesWithin = records.map((record) => (record ? equipmentChangesOf(record) : []));
  const entries: EquipmentEntry[] = [];
  let current = equipmentOf(files[0]);
  for (const [index, file] of files.entries()) {
    const { name } = file;
    const previous = files[index - 1];
    // The last part of a file adds nothing if the file itself says when its equipment changed.
    if (previous?.end > file.start && changesWithin[index - 1].length > 0) continue;
    const header = equipmentOf(file);
    const changes = compareEquipment(current, header);
    if (changes.length > 0) {
      const record = records[index] ?? (await readRecord({ store }, name));
      const start = record ? Date.parse(record.firstEpoch) / 1000 : file.start;
      const entry = { start, name, equipment: header, changes };
      entries.push(...(await refineChange(store, entry, previous, file, rows)));
    }
    current = header;
    for (const { epoch, changes } of changesWithin[index]) {
      current = applyChanges(current, changes);
      entries.push({ start: Date.parse(epoch) / 1000, name, equipment: current, changes });
    }
  }
  return entries.sort((a, b) => a.start - b.start);
}

/** Replaces a change between the headers of two files by the same changes in shorter files, if those show them all. */
async function refineChange(
  store: Store,
  entry: EquipmentEntry,
  before: Row,
  after: Row,
  rows: readonly Row[],
): Promise<EquipmentEntry[]> {
  const longest = Math.max(durationOf(before), durationOf(after));
  const shorter = rows.filter((row) => durationOf(row) < longest && row.end > before.start && row.start < after.end);
  const parts = (await findChanges(store, selectFiles(shorter), shorter)).filter(({ changes }) =>
    changes.every((change) => entry.changes.some((wanted) => isDeepStrictEqual(change, wanted))),
  );
  const items = parts.flatMap(({ changes }) => changes.map(({ item }) => item));
  return isDeepStrictEqual(items.sort(), entry.changes.map(({ item }) => item).sort()) ? parts : [entry];
}

function applyChanges(equipment: Equipment, changes: EquipmentEntry["changes"]): Equipment {
  return { ...equipment, ...Object.fromEntries(changes.map(({ item, after }) => [item, after])) };
}
