// The second part of a migration: one pass over what is stored, while the archive works. `format.json` notes each
// batch that is done. Every step can be repeated, and changes nothing in a document that needs no change.

import { CURRENT_FORMAT, writeDocument } from "../bucket/json.ts";
import { FORMAT_KEY } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { type Format, STEP_NAMES } from "./format.ts";
import { prepareArchive } from "./prepare.ts";
import { STEPS } from "./steps.ts";

const KEYS_PER_BATCH = 200;

/** Goes on from where the migration last stopped, for about this long. Returns true once all is done. */
export async function migrate(store: Store, milliseconds = Infinity): Promise<boolean> {
  return runSteps(store, await prepareArchive(store), Date.now() + milliseconds);
}

/** Replaces a `format.json` that is lost. Nothing says how far a migration had come, so all of it is done again. */
export async function repeatMigration(store: Store): Promise<void> {
  await runSteps(store, { schemaVersion: CURRENT_FORMAT, upgraded: false, pending: [...STEP_NAMES] }, Infinity);
}

async function runSteps(store: Store, { pending, after }: Format, deadline: number): Promise<boolean> {
  while (pending.length > 0 && Date.now() < deadline) {
    const { prefixes, delimiter, convert } = STEPS[pending[0]];
    const keys: string[] = [];
    for (const prefix of prefixes.toSorted())
      for await (const { key } of keys.length < KEYS_PER_BATCH ? store.list(prefix, after, delimiter) : [])
        if (key !== after && keys.push(key) >= KEYS_PER_BATCH) break;
    await convert(store, keys);
    after = keys.length < KEYS_PER_BATCH ? undefined : keys.at(-1);
    if (after === undefined) pending = pending.slice(1);
    await writeDocument(store, FORMAT_KEY, {
      schemaVersion: CURRENT_FORMAT,
      upgraded: pending.length === 0,
      pending,
      after,
    });
  }
  return pending.length === 0;
}
