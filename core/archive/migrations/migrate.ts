// This folder has all code that knows about earlier storage formats. on-read.ts converts single documents whenever they
// are read. The other changes are made by a migration, whose progress is stored in `format.json` (format.ts):
//
// 1. prepare.ts stores the documents that every archive needs, and then lists the pending steps in `format.json`.
// 2. This file runs the steps of steps.ts in order, while the archive keeps working. It converts a batch of keys, and
//    then stores the last key of the batch in `format.json`.
// 3. After the last batch of the last step, it sets `upgraded`.
//
// Every step can be repeated, and does not write a document that needs no change. So a crash, or a second worker, only
// causes some batches to be processed again.

import { CURRENT_FORMAT, writeDocument } from "../bucket/json.ts";
import { FORMAT_KEY } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import { type Format, STEP_NAMES } from "./format.ts";
import { prepareArchive } from "./prepare.ts";
import { STEPS } from "./steps.ts";

const KEYS_PER_BATCH = 200;

/** Continues the migration from where it last stopped, for about `milliseconds`. Returns true if it is finished. */
export async function migrate(store: Store, milliseconds = Infinity): Promise<boolean> {
  return runSteps(store, await prepareArchive(store), Date.now() + milliseconds);
}

/**
 * Replaces a missing or damaged `format.json`. The progress of the migration is then unknown, so all steps run again.
 */
export async function repeatMigration(store: Store): Promise<void> {
  await runSteps(store, { schemaVersion: CURRENT_FORMAT, upgraded: false, pending: [...STEP_NAMES] }, Infinity);
}

async function runSteps(store: Store, { pending, after }: Format, deadline: number): Promise<boolean> {
  while (pending.length > 0 && Date.now() < deadline) {
    const { prefixes, delimiter, convert } = STEPS[pending[0]];
    const keys: string[] = [];
    for (const prefix of prefixes.toSorted()) {
      if (keys.length >= KEYS_PER_BATCH) break;
      for await (const { key } of store.list(prefix, after, delimiter)) {
        // A listing with a delimiter returns the folder `after` again, since the keys in that folder sort after it.
        if (key === after) continue;
        keys.push(key);
        if (keys.length >= KEYS_PER_BATCH) break;
      }
    }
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
