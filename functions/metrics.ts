import type { LogEntry } from "../core/archive/runtime/archive.ts";

export const METRIC_NAMESPACE = "RinexArchive";
/** The CloudWatch metric that counts each kind of log entry. The alarms in `infra/aws/alarms.ts` use these names. */
export const METRIC_NAMES: Readonly<Record<LogEntry["what"], string>> = {
  published: "FilesPublished",
  superseded: "FilesSuperseded",
  withdrawn: "FilesSuperseded",
  held: "FilesHeld",
  refused: "FilesRefused",
  made: "FilesMade",
  "bad-data": "TasksRefused",
  fault: "Faults",
  silence: "NothingArrives",
};
