// The reference positions of a station. Ingest compares the position in a file's header with them, and holds a file
// that is too far away. ingest/locate.ts decides when a position is added.

import * as z from "zod";
import type { Position } from "../../toolbox/index.ts";
import { CURRENT_FORMAT, catchLostDocument, readDocument, schemaVersion, updateDocument } from "../bucket/json.ts";
import { positionsKey } from "../bucket/keys.ts";
import { parseProductName, withStation } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { currentIdOf } from "./aliases.ts";
import { readStationSettings } from "./station-settings.ts";

const referencePositionSchema = z.object({
  /** The Earth-centred coordinates X, Y and Z, in metres. */
  position: z.tuple([z.number(), z.number(), z.number()]).readonly(),
  /** True if the operator released the file with `--moved`. False if the file is the station's first published one. */
  moved: z.boolean(),
  /** The time at which the file's data starts, in seconds since 1970. */
  since: z.number(),
  /** The ID of the file's upload. */
  receipt: z.string(),
  /** The product name of the file. */
  name: z.string(),
  /** The ID of the upload whose ingest added this entry. It is absent if the file's own upload added the entry. */
  foundBy: z.string().optional(),
  /** Whether the entry is ignored, for example because the file is withdrawn. */
  void: z.boolean(),
});
/** A reference position of a station, and the file from whose header the position was taken. */
export type ReferencePosition = z.infer<typeof referencePositionSchema>;

/** A reference position as an upload record stores it. `order` is its index among the station's reference positions. */
export const recordedPositionSchema = referencePositionSchema.omit({ void: true }).extend({ order: z.int() });
export type RecordedPosition = z.infer<typeof recordedPositionSchema>;

/** Returns the reference positions that the upload `id` has added. */
export function positionsAddedBy(positions: readonly ReferencePosition[], id: string): RecordedPosition[] {
  return positions.flatMap((entry, order) =>
    (entry.foundBy ?? entry.receipt) === id ? [recordedPositionSchema.parse({ ...entry, order })] : [],
  );
}

/** Returns the positions of both lists, without duplicates. */
export function mergePositions<Each extends Omit<ReferencePosition, "void">>(
  first: readonly Each[],
  second: readonly Each[],
): Each[] {
  const isSame = (a: Each, b: Each): boolean => a.receipt === b.receipt && a.name === b.name && a.moved === b.moved;
  return [...first, ...second].filter((entry, index, all) => all.findIndex((other) => isSame(entry, other)) === index);
}

export const positionsSchema = z.object({
  schemaVersion,
  /** The station's reference positions, in the order in which they were added. */
  fixes: z.array(referencePositionSchema),
});

export async function readPositions(store: Store, station: string): Promise<ReferencePosition[]> {
  return (await readDocument(store, positionsKey(station), positionsSchema))?.fixes ?? [];
}

/**
 * Updates a station's reference positions, and returns the stored list. `change` returns undefined to write nothing.
 */
export async function updatePositions(
  store: Store,
  station: string,
  change: (
    positions: readonly ReferencePosition[],
  ) => Promise<ReferencePosition[] | undefined> | ReferencePosition[] | undefined,
): Promise<ReferencePosition[]> {
  const changed = await updateDocument(store, positionsKey(station), positionsSchema, async (current) => {
    const fixes = await change(current?.fixes ?? []);
    return fixes && positionsSchema.parse({ schemaVersion: CURRENT_FORMAT, fixes });
  });
  return changed?.fixes ?? [];
}

/** Returns recorded positions under today's IDs. A rename cannot update the record of an upload whose original is deleted. */
export async function underCurrentIds(
  store: Store,
  recorded: readonly RecordedPosition[],
): Promise<RecordedPosition[]> {
  const aliases = await catchLostDocument(readStationSettings(store), {});
  return recorded.map((fix) => ({
    ...fix,
    name: withStation(fix.name, currentIdOf(aliases, parseProductName(fix.name).station)),
  }));
}

/**
 * Moves the reference positions of a former ID behind those of the current ID, and returns the joined list. They are
 * removed only after they were copied, so a repeated call completes the move.
 */
export async function movePositions(store: Store, from: string, to: string): Promise<ReferencePosition[]> {
  const old = await readPositions(store, from);
  const renamed = old.map((entry) => ({ ...entry, name: withStation(entry.name, to) }));
  const joined = await updatePositions(store, to, (known) => {
    const merged = mergePositions(known, renamed);
    return merged.length > known.length ? merged : undefined;
  });
  const isLeft = (entry: ReferencePosition): boolean => mergePositions(old, [entry]).length > old.length;
  if (old.length > 0) await updatePositions(store, from, (known) => known.filter(isLeft));
  return joined;
}

/**
 * Returns a station's position at a time. Void entries are ignored. The result is:
 *
 * 1. the position of the latest move at or before that time;
 * 2. otherwise the first position that is not a move;
 * 3. otherwise the position of the earliest move.
 */
export function positionAt(positions: readonly ReferencePosition[], second: number): Position | undefined {
  const valid = positions.filter((entry) => !entry.void);
  const moves = valid.filter(({ moved }) => moved).sort((a, b) => a.since - b.since);
  return (moves.findLast(({ since }) => since <= second) ?? valid.find(({ moved }) => !moved) ?? moves[0])?.position;
}
