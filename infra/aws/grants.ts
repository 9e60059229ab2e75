import { LEGACY_KEYS } from "../../core/archive/migrations/legacy-keys.ts";
import { KINDS } from "../../core/archive/state/kinds.ts";
import type { FunctionName, ObjectKind } from "../../core/archive/state/object-kind.ts";

/** The access that one function has. The four lists contain key prefixes of the archive bucket. */
export interface Grant {
  read: readonly string[];
  write: readonly string[];
  remove: readonly string[];
  /** The prefixes under which the function may also delete old versions, so that nothing of an object remains. */
  erase: readonly string[];
  /** The access to the drop bucket. */
  drop?: "read" | "list" | "erase" | "sign uploads";
  startsWorkflow?: boolean;
  describesExecutions?: boolean;
}

/** The access that does not follow from `KINDS`, the table of stored objects. */
const OTHER_GRANTS: Readonly<Record<FunctionName, Partial<Grant>>> = {
  ingest: { drop: "read", startsWorkflow: true, read: [LEGACY_KEYS.watch, LEGACY_KEYS.delivered] },
  task: { startsWorkflow: true },
  plan: {},
  finish: { drop: "erase", startsWorkflow: true },
  sweep: { drop: "list", startsWorkflow: true, describesExecutions: true, erase: Object.values(LEGACY_KEYS) },
  catalog: { startsWorkflow: true },
  notify: {},
  api: { drop: "sign uploads", startsWorkflow: true, read: [LEGACY_KEYS.watch, LEGACY_KEYS.delivered] },
};

/** Returns a function's access, combined from `KINDS` and `OTHER_GRANTS`. */
export function grantOf(name: FunctionName): Grant {
  const other = OTHER_GRANTS[name];
  const prefixesFor = (...actions: Array<"read" | "write" | "remove" | "erase">): string[] => {
    const all = actions.flatMap((action) => [
      ...Object.values<ObjectKind>(KINDS).flatMap((kind) => (kind[action]?.includes(name) ? kind.prefixes : [])),
      ...(other[action] ?? []),
    ]);
    return [...new Set(all)];
  };
  return {
    ...other,
    // A conditional write also needs permission to read.
    read: prefixesFor("read", "write", "erase"),
    write: prefixesFor("write"),
    remove: prefixesFor("remove", "erase"),
    erase: prefixesFor("erase"),
  };
}
