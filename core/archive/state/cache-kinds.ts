import { PREFIX, RETENTION_NOTES_KEY } from "../bucket/keys.ts";
import { CACHE_DAYS, CACHE_FOLDERS, cacheNotesSchema } from "../documents/cache.ts";
import { jobTaskSchema } from "../jobs/divide.ts";
import { divisionSchema, jobFailureSchema, jobResultSchema, jobSchema } from "../jobs/job.ts";
import { retentionNotesSchema } from "../retention/schedule.ts";
import { LONG_RETENTION_DAYS, type ObjectKind, SHORT_RETENTION_DAYS } from "./object-kind.ts";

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

export const CACHE_KINDS = {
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
