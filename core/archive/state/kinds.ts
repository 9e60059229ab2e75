// The table of every kind of object in the archive bucket. `check`, repair, the lifecycle rules and the IAM grants are
// derived from it, and docs/storage.md repeats it. A test fails if the archive writes a key that the table does not
// list.

import type * as z from "zod";
import {
  ALERTS_KEY,
  API_KEYS_KEY,
  FORMAT_KEY,
  LATEST_PAGE_KEY,
  PREFIX,
  RETENTION_NOTES_KEY,
  RETIREMENTS_KEY,
  SETTINGS_KEY,
  STATION_SETTINGS_KEY,
} from "../bucket/keys.ts";
import { DAY_SHARDS_PREFIX, STATION_SHARDS_PREFIX, STATIONS_KEY, shardSchema } from "../catalog/shards.ts";
import { siteSchema } from "../catalog/site.ts";
import { summarySchema } from "../catalog/stations.ts";
import { alertsSchema } from "../documents/alerts.ts";
import { storedAuditEntrySchema } from "../documents/audit.ts";
import { CACHE_DAYS, CACHE_FOLDERS, cacheNotesSchema } from "../documents/cache.ts";
import { claimsSchema } from "../documents/claims.ts";
import { configKey, settingsSchema } from "../documents/config.ts";
import { CONSUMERS, consumerKey, consumerSchema } from "../documents/consumers.ts";
import {
  dayDecisionSchema,
  nameDecisionsSchema,
  retirementsSchema,
  uploadDecisionsSchema,
} from "../documents/decisions.ts";
import { EVENT_RETENTION_DAYS, logPageSchema } from "../documents/event-log.ts";
import { expirySchema } from "../documents/expiry.ts";
import { recordSchema } from "../documents/index-record.ts";
import { manifestSchema } from "../documents/manifest.ts";
import { outboxSchema } from "../documents/outbox.ts";
import { positionsSchema } from "../documents/positions.ts";
import { receiptSchema } from "../documents/receipt.ts";
import { uploadRecordSchema } from "../documents/upload-record.ts";
import { workMarkerSchema } from "../documents/work-markers.ts";
import { jobTaskSchema } from "../jobs/divide.ts";
import { divisionSchema, jobFailureSchema, jobResultSchema, jobSchema } from "../jobs/job.ts";
import { formatSchema } from "../migrations/format.ts";
import { purgeSchema } from "../purge/plan.ts";
import { retentionNotesSchema } from "../retention/schedule.ts";
import { buildKeyPattern } from "./key-pattern.ts";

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
const PUBLISHERS = ["ingest", "task"] as const;
/**
 * The first of these functions to run sets up a new archive, or begins a migration. The sweep completes a migration.
 */
const INITIALIZERS = ["ingest", "sweep", "api"] as const;
/** The functions that append to the event log. */
const EVENT_WRITERS = ["catalog", "sweep", "api"] as const;

const FROM_BACKUP = "restore it from a backup or from its previous version";
/** The lifetime of replaced versions for objects that are rewritten all day. */
const SHORT_RETENTION_DAYS = 1;
/** The lifetime of replaced versions for objects that the operator may need back after a mistake. */
const LONG_RETENTION_DAYS = 30;

const JOB = {
  role: "cache",
  prefixes: [PREFIX.jobs],
  recovery: "repair marks the job as failed, and it can be submitted again",
  // The sweep deletes a job as a whole, which no lifecycle rule could do: see jobs/expiry.ts.
  replacedDays: SHORT_RETENTION_DAYS,
  write: ["plan", "task", "finish", "sweep", "api"],
  remove: ["sweep"],
} as const;

const CACHE = {
  role: "cache",
  prefixes: CACHE_FOLDERS,
  recovery: "it is made again when it is next asked for",
  keptDays: CACHE_DAYS,
  replacedDays: SHORT_RETENTION_DAYS,
  write: ["api"],
  erase: ["sweep", "api"],
} as const;

export const KINDS = {
  original: {
    role: "source",
    prefixes: [PREFIX.originals],
    rest: "SHA256",
    recovery: "repair copies it from the drop bucket; else send the file again, or restore it from a backup",
    cold: true,
    read: ["api"],
    write: PUBLISHERS,
    erase: ["finish"],
  },
  upload: {
    role: "source",
    prefixes: [PREFIX.uploads],
    rest: "SHA256-ID.json",
    schema: uploadRecordSchema,
    recovery: `${FROM_BACKUP}; else repair makes it from the receipt, with today's configuration`,
    read: ["api", "finish"],
    write: [...PUBLISHERS, "sweep"],
  },
  settings: {
    role: "source",
    prefixes: [SETTINGS_KEY],
    rest: "",
    schema: settingsSchema,
    required: [SETTINGS_KEY],
    recovery: `${FROM_BACKUP}, or give all settings again with config set`,
    read: ["task", "plan", "catalog", "notify"],
    write: INITIALIZERS,
  },
  configVersion: {
    role: "source",
    prefixes: [PREFIX.configVersions],
    rest: "SHA256",
    recovery: "repair restores one that is in force from its copy; else store the same file again, or restore a backup",
    read: ["task", "plan"],
    write: INITIALIZERS,
  },
  nameDecisions: {
    role: "source",
    prefixes: [PREFIX.nameDecisions],
    rest: "YEAR/DOY/NAME.json",
    schema: nameDecisionsSchema,
    recovery: "repair restores it from its copies; else restore a backup, or delete it and decide again",
    write: [...PUBLISHERS, "sweep", "api"],
  },
  uploadDecisions: {
    role: "source",
    prefixes: [PREFIX.uploadDecisions],
    rest: "ID.json",
    schema: uploadDecisionsSchema,
    recovery: "repair restores it from its copies; else restore a backup, or delete it and decide again",
    read: PUBLISHERS,
    write: ["sweep", "api"],
  },
  dayDecision: {
    role: "source",
    prefixes: [PREFIX.dayDecisions],
    rest: "YEAR/DOY/STREAM.json",
    schema: dayDecisionSchema,
    recovery: "repair restores it from the manifest; else the sweep closes the day again",
    write: ["task", "sweep"],
  },
  expiry: {
    role: "source",
    prefixes: [PREFIX.expiries],
    rest: "YEAR/DOY/STREAM.json",
    schema: expirySchema,
    recovery: "repair restores it from the claims; else the expired parts come back, and expire again",
    read: ["ingest", "catalog", "plan", "finish"],
    write: ["task"],
  },
  purge: {
    role: "source",
    prefixes: [PREFIX.purges],
    rest: "ID.json",
    schema: purgeSchema,
    recovery: "run the same purge again",
  },
  retirements: {
    role: "source",
    prefixes: [RETIREMENTS_KEY],
    rest: "",
    schema: retirementsSchema,
    required: [RETIREMENTS_KEY],
    recovery: `${FROM_BACKUP}; else repair starts an empty one, and stations must be retired again`,
    read: ["catalog"],
    write: INITIALIZERS,
  },
  auditEntry: {
    role: "source",
    prefixes: [PREFIX.audit],
    rest: "NUMBER-ID.json",
    schema: storedAuditEntrySchema,
    recovery: "restore it from a backup; else repair makes it from its decision, or records that an entry is lost",
    write: [...PUBLISHERS, "sweep", "api"],
  },
  latestEvents: {
    role: "source",
    prefixes: [LATEST_PAGE_KEY],
    rest: "",
    schema: logPageSchema,
    required: [LATEST_PAGE_KEY],
    recovery: `${FROM_BACKUP}; else repair goes on without its events, and tells readers so`,
    replacedDays: SHORT_RETENTION_DAYS,
    read: ["notify"],
    write: [...EVENT_WRITERS, ...INITIALIZERS],
  },
  earlierEvents: {
    role: "source",
    prefixes: [PREFIX.logPages],
    rest: "NUMBER.json",
    schema: logPageSchema,
    recovery: "restore it from a backup; else repair goes on without its events, and tells readers so",
    keptDays: EVENT_RETENTION_DAYS + 1,
    replacedDays: SHORT_RETENTION_DAYS,
    read: ["notify"],
    write: EVENT_WRITERS,
  },
  waitingEvent: {
    role: "source",
    prefixes: [PREFIX.outbox],
    rest: "ID.json",
    schema: outboxSchema,
    recovery: "repair goes on without its event; status still lists the upload",
    replacedDays: SHORT_RETENTION_DAYS,
    write: [...PUBLISHERS, "sweep"],
    erase: ["catalog", "sweep"],
  },
  consumer: {
    role: "source",
    prefixes: [PREFIX.consumers],
    rest: "KIND.json",
    schema: consumerSchema,
    required: CONSUMERS.map(consumerKey),
    recovery: `${FROM_BACKUP}; else repair resets it, and all stored events are sent again`,
    replacedDays: SHORT_RETENTION_DAYS,
    write: ["notify", ...INITIALIZERS],
  },
  alerts: {
    role: "source",
    prefixes: [ALERTS_KEY],
    rest: "",
    schema: alertsSchema,
    required: [ALERTS_KEY],
    recovery: `${FROM_BACKUP}; else repair starts an empty one, and silent stations are reported again`,
    replacedDays: LONG_RETENTION_DAYS,
    write: [...EVENT_WRITERS, ...INITIALIZERS],
  },

  product: {
    role: "derived",
    prefixes: [PREFIX.data],
    rest: "KIND/YEAR/DOY/PATH",
    recovery: "from its original, or from its parts",
    replacedDays: LONG_RETENTION_DAYS,
    read: ["sweep", "api"],
    write: PUBLISHERS,
    remove: PUBLISHERS,
  },
  record: {
    role: "derived",
    prefixes: [PREFIX.records],
    rest: "year=YEAR/doy=DOY/NAME.json",
    schema: recordSchema,
    recovery: "with its product",
    replacedDays: LONG_RETENTION_DAYS,
    read: ["plan", "catalog", "api"],
    write: [...PUBLISHERS, "sweep"],
    remove: PUBLISHERS,
  },
  claims: {
    role: "derived",
    prefixes: [PREFIX.claims],
    rest: "YEAR/DOY/NAME.json",
    schema: claimsSchema,
    recovery: "from the uploads and the decisions",
    replacedDays: LONG_RETENTION_DAYS,
    write: [...PUBLISHERS, "sweep", "api"],
  },
  receipt: {
    role: "derived",
    prefixes: [PREFIX.receipts],
    rest: "ID.json",
    schema: receiptSchema,
    recovery: "from the upload's record, the decisions and the claims",
    replacedDays: LONG_RETENTION_DAYS,
    read: ["plan"],
    write: [...PUBLISHERS, "sweep", "api"],
  },
  listEntry: {
    role: "derived",
    prefixes: [PREFIX.held, PREFIX.refusals],
    rest: "NUMBER-ID",
    recovery: "from the receipt",
    replacedDays: SHORT_RETENTION_DAYS,
    write: [...PUBLISHERS, "sweep", "api"],
    erase: [...PUBLISHERS, "sweep", "api"],
  },
  tombstone: {
    role: "derived",
    prefixes: [PREFIX.tombstones],
    rest: "SHA256",
    recovery: "from the records of the uploads",
    replacedDays: SHORT_RETENTION_DAYS,
    write: PUBLISHERS,
  },
  positions: {
    role: "derived",
    prefixes: [PREFIX.positions],
    rest: "STATION.json",
    schema: positionsSchema,
    recovery: "from the records of the uploads",
    replacedDays: LONG_RETENTION_DAYS,
    read: ["sweep"],
    write: PUBLISHERS,
  },
  manifest: {
    role: "derived",
    prefixes: [PREFIX.manifests],
    rest: "YEAR/DOY/STREAM.json",
    schema: manifestSchema,
    recovery: "from the records",
    replacedDays: SHORT_RETENTION_DAYS,
    read: ["api"],
    write: [...PUBLISHERS, "sweep"],
  },
  shard: {
    role: "derived",
    prefixes: [DAY_SHARDS_PREFIX, STATION_SHARDS_PREFIX],
    rest: "PATH.json.gz",
    schema: shardSchema,
    recovery: "from the records",
    replacedDays: SHORT_RETENTION_DAYS,
    read: [...PUBLISHERS, "plan", "api"],
    write: ["catalog", "sweep"],
    remove: ["sweep"],
  },
  site: {
    role: "derived",
    prefixes: [PREFIX.watch],
    rest: "SITE.json.gz",
    schema: siteSchema,
    recovery: "from the shards of the catalog",
    replacedDays: SHORT_RETENTION_DAYS,
    write: ["catalog", "sweep"],
  },
  summary: {
    role: "derived",
    prefixes: [STATIONS_KEY],
    rest: "",
    schema: summarySchema,
    recovery: "from the documents of the sites",
    replacedDays: SHORT_RETENTION_DAYS,
    read: [...PUBLISHERS, "plan", "api"],
    write: ["catalog", "sweep"],
  },
  marker: {
    role: "derived",
    prefixes: [PREFIX.work],
    rest: "KIND/NAME/ID.json",
    schema: workMarkerSchema,
    recovery: "from the unfinished work that check finds",
    replacedDays: SHORT_RETENTION_DAYS,
    write: [...PUBLISHERS, "catalog", "plan", "finish", "sweep", "api"],
    erase: ["plan", "finish", "sweep"],
  },
  configCopy: {
    role: "derived",
    prefixes: [configKey("stations"), configKey("crux")],
    rest: "",
    recovery: "from the version that is in force",
    read: INITIALIZERS,
    write: ["api"],
    remove: ["api"],
  },
  apiKeysCopy: {
    role: "derived",
    prefixes: [API_KEYS_KEY],
    rest: "",
    recovery: "from the version that is in force",
    read: INITIALIZERS,
    write: ["api"],
  },
  stationSettingsCopy: {
    role: "derived",
    prefixes: [STATION_SETTINGS_KEY],
    rest: "",
    recovery: "from the version that is in force",
    read: INITIALIZERS,
    write: ["api"],
  },
  siteLogCopy: {
    role: "derived",
    prefixes: [PREFIX.siteLogs],
    rest: "OWNER.log",
    recovery: "from the version that is in force",
    read: INITIALIZERS,
    write: ["api"],
    remove: ["api"],
  },
  siteLogListCopy: {
    role: "derived",
    prefixes: [PREFIX.siteLogs],
    rest: "OWNER.json",
    recovery: "from the version that is in force",
    read: INITIALIZERS,
    write: ["api"],
    remove: ["api"],
  },
  format: {
    role: "derived",
    prefixes: [FORMAT_KEY],
    rest: "",
    schema: formatSchema,
    required: [FORMAT_KEY],
    recovery: "by running the migration again",
    write: INITIALIZERS,
  },

  job: { ...JOB, rest: "ID/job.json", schema: jobSchema },
  jobPlan: { ...JOB, rest: "ID/plan.json", schema: divisionSchema },
  jobTask: { ...JOB, rest: "ID/tasks/NUMBER.json", schema: jobTaskSchema },
  jobResult: { ...JOB, rest: "ID/results/NUMBER.json", schema: jobResultSchema },
  jobFailure: { ...JOB, rest: "ID/failure.json", schema: jobFailureSchema },
  jobOutput: { ...JOB, rest: "ID/files/NAME" },
  cacheNotes: { ...CACHE, rest: "HASH/notes.json", schema: cacheNotesSchema },
  cachedFile: { ...CACHE, rest: "HASH/NAME" },
  retentionNotes: {
    role: "cache",
    prefixes: [RETENTION_NOTES_KEY],
    rest: "",
    schema: retentionNotesSchema,
    recovery: "the sweep looks at every old day again",
    replacedDays: SHORT_RETENTION_DAYS,
    write: ["sweep"],
  },
  setAside: {
    role: "cache",
    prefixes: [PREFIX.damaged],
    rest: "PATH",
    recovery: "nothing needs it",
    write: ["api"],
    replacedDays: LONG_RETENTION_DAYS,
  },
} as const satisfies Record<string, ObjectKind>;

export type KindName = keyof typeof KINDS;
export const KIND_NAMES = Object.keys(KINDS) as KindName[];

const PATTERNS = KIND_NAMES.map((name) => ({ name, pattern: buildKeyPattern(KINDS[name]) }));

/** Returns the kind of object that is stored under a key, or undefined for a key that the archive would not write. */
export function kindOf(key: string): KindName | undefined {
  return PATTERNS.find(({ pattern }) => pattern.test(key))?.name;
}
