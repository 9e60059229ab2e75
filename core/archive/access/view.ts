// This folder decides what each caller sees of the archive. The routes of the API contain no such decisions. They get a
// view, which is an `Archive` in whose buckets the hidden objects do not exist, and whose documents lack their hidden
// rows, reasons and actors. So whatever a route computes from its view is fit for its caller.
//
// - visibility.ts decides which stations and files are visible.
// - rules.ts applies that to each kind of stored object, with uploads.ts, jobs.ts and stations.ts for the harder ones.
// - This file builds the view. Operators and admins see everything, so their view is the archive itself.
//
// A view is built for one request, from the settings of that moment. A restriction therefore applies at once, and an
// embargo ends without any work.

import { keyNameOfSender } from "../bucket/drop-keys.ts";
import type { ObjectFilter } from "../bucket/filtered-bucket.ts";
import type { Store } from "../bucket/store.ts";
import { findKeyByName, readApiKeys, stateOfKey } from "../documents/api-keys.ts";
import { readSettings, type Settings } from "../documents/config.ts";
import { readStationSettings } from "../documents/station-settings.ts";
import type { Archive } from "../runtime/archive.ts";
import { kindOf } from "../state/kinds.ts";
import { type Caller, hasRole } from "./caller.ts";
import { RULES, type Rule, type RuleContext, showsFolder } from "./rules.ts";
import { Visibility } from "./visibility.ts";

/** Returns the archive as a caller sees it. `settings` saves a read if they are already known. */
export async function createView(archive: Archive, caller: Caller, settings?: Settings): Promise<Archive> {
  if (hasRole(caller, "operator")) return archive;
  const { store, drop } = archive;
  return {
    ...archive,
    store: await filterStore(store, caller, settings ?? (await readSettings(store))),
    drop: drop.filtered({
      shows: () => false,
      isUnredacted: () => false,
      redact: async () => undefined,
      allowsWrite: (key) => caller.role === "sender" && keyNameOfSender(key) === caller.name,
    }),
  };
}

/** Returns the archive bucket as the key of this name sees it, or undefined if that key is no longer active. */
export async function readViewOfKey(store: Store, name: string): Promise<Store | undefined> {
  const settings = await readSettings(store);
  const key = findKeyByName(await readApiKeys(store, settings.files), name);
  return key && stateOfKey(key) === "active" ? filterStore(store, key, settings) : undefined;
}

async function filterStore(store: Store, caller: Caller, settings: Settings): Promise<Store> {
  const stations = await readStationSettings(store, settings.files);
  const visibility = new Visibility(caller, stations, settings.publicRead, Date.now() / 1000);
  return store.filtered(
    filterOf({ store, settings, visibility, jobs: new Map(), examinedEntries: 0, listedLogs: new Set() }),
  );
}

/** An object of no known kind is hidden. */
function filterOf(context: RuleContext): ObjectFilter {
  const ruleOf = <Document>(key: string): Rule<Document> => {
    const kind = kindOf(key);
    return kind ? (RULES[kind] as Rule<Document>) : { shows: () => false };
  };
  return {
    shows: (key) => (key.endsWith("/") ? showsFolder(key, context) : (ruleOf(key).shows?.(key, context) ?? true)),
    isUnredacted: (key) => !ruleOf(key).redact,
    async redact<Document>(key: string, document: Document) {
      const { redact } = ruleOf<Document>(key);
      return redact ? redact(document, context) : document;
    },
    allowsWrite: (key) => ruleOf(key).allowsWrite?.(key, context) ?? false,
  };
}
