import * as z from "zod";
import type { Position } from "../../toolbox/index.ts";
import { CURRENT_FORMAT, readDocument, schemaVersion, updateDocument } from "../bucket/json.ts";
import { positionsKey } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";

const referencePositionSchema = z.object({
  position: z.tuple([z.number(), z.number(), z.number()]).readonly(),
  /** Whether the operator gave it, by releasing a file as moved. Otherwise it is the first published file's. */
  moved: z.boolean(),
  /** The second at which that file's data starts. */
  since: z.number(),
  receipt: z.string(),
  name: z.string(),
  /** The upload that looked this file up, if that is another than the file's own. */
  foundBy: z.string().optional(),
  /** Set while that file is withdrawn. */
  void: z.boolean(),
});
/** A position of a station, and the file that gave it. */
export type ReferencePosition = z.infer<typeof referencePositionSchema>;

/** A fix as the record of an upload keeps it. `order` is its place among the fixes of its station. */
export const recordedPositionSchema = referencePositionSchema.omit({ void: true }).extend({ order: z.int() });
export type RecordedPosition = z.infer<typeof recordedPositionSchema>;

/** Returns those of a station's fixes that an upload has caused. */
export function positionsAddedBy(positions: readonly ReferencePosition[], id: string): RecordedPosition[] {
  return positions.flatMap((entry, order) =>
    (entry.foundBy ?? entry.receipt) === id ? [recordedPositionSchema.parse({ ...entry, order })] : [],
  );
}

/** Returns the fixes of both lists, each once. */
export function mergePositions<Each extends Omit<ReferencePosition, "void">>(
  first: readonly Each[],
  second: readonly Each[],
): Each[] {
  const isSame = (a: Each, b: Each): boolean => a.receipt === b.receipt && a.name === b.name && a.moved === b.moved;
  return [...first, ...second].filter((entry, index, all) => all.findIndex((other) => isSame(entry, other)) === index);
}

export const positionsSchema = z.object({ schemaVersion, fixes: z.array(referencePositionSchema) });

export async function readPositions(store: Store, station: string): Promise<ReferencePosition[]> {
  return (await readDocument(store, positionsKey(station), positionsSchema))?.fixes ?? [];
}

export async function updatePositions(
  store: Store,
  station: string,
  change: (
    fixes: readonly ReferencePosition[],
  ) => Promise<ReferencePosition[] | undefined> | ReferencePosition[] | undefined,
): Promise<ReferencePosition[]> {
  const changed = await updateDocument(store, positionsKey(station), positionsSchema, async (current) => {
    const fixes = await change(current?.fixes ?? []);
    return fixes && positionsSchema.parse({ schemaVersion: CURRENT_FORMAT, fixes });
  });
  return changed?.fixes ?? [];
}

/** Where a station was at a time: where it had last moved to, else where it first was. */
export function positionAt(positions: readonly ReferencePosition[], second: number): Position | undefined {
  const valid = positions.filter((entry) => !entry.void);
  const moves = valid.filter(({ moved }) => moved).sort((a, b) => a.since - b.since);
  return (moves.findLast(({ since }) => since <= second) ?? valid.find(({ moved }) => !moved) ?? moves[0])?.position;
}
