import pMap from "p-map";
import { dayPath, PREFIX, stemOfKey } from "../bucket/keys.ts";
import { nameFormsOf, parseStream, type StreamDay, streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type NameState, readNameState } from "./name-state.ts";

/**
 * Lists the names that start on a day and have ever been claimed, each in its usual form. Unlike a search, this finds
 * names under which nothing is published. `station` may be the start of an ID.
 */
export async function listClaimedNames(store: Store, day: number, station = ""): Promise<string[]> {
  const listed = await store.listAll(`${PREFIX.claims}${dayPath(day)}/${station}`);
  return listed.flatMap(({ key }) => nameFormsOf(stemOfKey(key)).slice(0, 1));
}

/** Reads the state of every claimed name of a stream that starts on a day, in order of time. */
export async function readNamesOfDay(store: Store, { stream, day }: StreamDay): Promise<NameState[]> {
  const names = await listClaimedNames(store, day, parseStream(stream).station);
  return pMap(
    names.filter((name) => streamOf(name) === stream),
    (name) => readNameState(store, name),
    { concurrency: 8 },
  );
}
