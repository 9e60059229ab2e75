import { LEGACY_KEYS } from "../../core/archive/migrations/legacy-keys.ts";
import { type FunctionName, KINDS, type ObjectKind } from "../../core/archive/state/kinds.ts";

/** What one function may do. Prefixes are of the archive bucket. */
export interface Grant {
  read: readonly string[];
  write: readonly string[];
  remove: readonly string[];
  /** No version of these is to stay. */
  erase: readonly string[];
  drop?: "read" | "list" | "sign uploads";
  startsWorkflow?: boolean;
  describesExecutions?: boolean;
}

/** What the table of stored objects does not say. */
const OTHER_GRANTS: Readonly<Record<FunctionName, Partial<Grant>>> = {
  ingest: { drop: "read", startsWorkflow: true, read: [LEGACY_KEYS.watch, LEGACY_KEYS.delivered] },
  task: { startsWorkflow: true },
  plan: {},
  finish: { startsWorkflow: true },
  sweep: { drop: "list", startsWorkflow: true, describesExecutions: true, erase: Object.values(LEGACY_KEYS) },
  catalog: { startsWorkflow: true },
  notify: {},
  api: { drop: "sign uploads", startsWorkflow: true, read: [LEGACY_KEYS.watch, LEGACY_KEYS.delivered] },
};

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
    // A conditional write needs the right to read too.
    read: prefixesFor("read", "write", "erase"),
    write: prefixesFor("write"),
    remove: prefixesFor("remove", "erase"),
    erase: prefixesFor("erase"),
  };
}
