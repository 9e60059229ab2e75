// What the table of stored objects says about each kind, and the values that several kinds share.

import type * as z from "zod";

/** The names of the deployed functions. */
export type FunctionName = "ingest" | "catalog" | "notify" | "plan" | "task" | "finish" | "sweep" | "api";

/**
 * - A `source` cannot be generated from anything else.
 * - A `derived` object can be rebuilt from the sources, with the same result.
 * - A `cache` object can be lost without harm. It is generated again on request, or nothing needs it.
 */
export type Role = "source" | "derived" | "cache";

/** The functions that are allowed each operation. A function that may write or erase may also read. */
interface Access {
  read?: readonly FunctionName[];
  write?: readonly FunctionName[];
  remove?: readonly FunctionName[];
  /** Erasing removes every version of an object, whereas `remove` keeps the old versions. */
  erase?: readonly FunctionName[];
}

export interface ObjectKind extends Access {
  role: Role;
  /** Each entry is either a folder, which ends with a slash, or a complete key. */
  prefixes: readonly string[];
  /** The pattern of the key after the prefix. A word in capitals is a placeholder: see key-pattern.ts. */
  rest: string;
  /** The schema of the document. It is absent for an object that is not JSON. */
  schema?: z.ZodType;
  /** The keys that every archive must have. */
  required?: readonly string[];
  /** How a lost object is restored. The docs show this text, and `check` prints it for a source. */
  recovery: string;
  /** The number of days after which an object is deleted. Without it, the object is kept. */
  keptDays?: number;
  /** The number of days after which a replaced version is deleted. Without it, replaced versions are kept. */
  replacedDays?: number;
  /** Whether the objects move to a cheaper storage class. */
  cold?: boolean;
}

/** The functions that ingest uploads and publish products. */
export const PUBLISHERS = ["ingest", "task"] as const;
/**
 * The first of these functions to run sets up a new archive, or begins a migration. The sweep completes a migration.
 */
export const INITIALIZERS = ["ingest", "sweep", "api"] as const;
/** The functions that append to the event log. */
export const EVENT_WRITERS = ["catalog", "sweep", "api"] as const;

export const FROM_BACKUP = "restore it from a backup or from its previous version";
/** The lifetime of replaced versions for objects that are rewritten all day. */
export const SHORT_RETENTION_DAYS = 1;
/** The lifetime of replaced versions for objects that the operator may need back after a mistake. */
export const LONG_RETENTION_DAYS = 30;
