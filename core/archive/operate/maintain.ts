// The operator's requests that need the permissions of the Lambda function that runs the sweep. The API passes the
// requests to that function, and so does not need those permissions itself. A request that could take long does one
// step, and returns a cursor for the next.

import pMap from "p-map";
import * as z from "zod";
import type { Upload } from "../documents/receipt.ts";
import type { Archive } from "../runtime/archive.ts";
import { findMissedUploads } from "./recover.ts";
import { reindexStep } from "./reindex.ts";
import { sweep } from "./sweep.ts";

/**
 * A user waits for this sweep, so it spends little time on a migration, and leaves the rest to the scheduled sweeps.
 */
const MIGRATION_MILLISECONDS = 10_000;

const cursor = z.string().max(1024).optional();
const requestCursor = cursor.describe("the cursor from the previous response");
const resultCursor = cursor.describe("present if there is more to do; repeat the request with this cursor");

/** The schemas of the request and the result of each operation. */
export const MAINTENANCE = {
  sweep: {
    request: z.strictObject({
      all: z.boolean().optional().describe("splice every open day now, and retry the work that was given up"),
      endedDays: z
        .boolean()
        .optional()
        .describe("splice the open days that are over now, without waiting for more parts"),
    }),
    result: z.object({ started: z.int().describe("the number of workflow executions that were started") }),
  },
  reindex: {
    request: z.strictObject({ cursor: requestCursor }),
    result: z.object({
      records: z.int().describe("the number of index records that this step read"),
      cursor: resultCursor,
    }),
  },
  recover: {
    request: z.strictObject({ cursor: requestCursor }),
    result: z.object({
      queued: z.array(z.string()).describe("the keys in the drop bucket that were queued for ingestion"),
      cursor: resultCursor,
    }),
  },
  redrive: {
    request: z.strictObject({}),
    result: z.object({
      deadLetters: z.int().describe("the number of dead letters that were sent back to their queues"),
    }),
  },
};

export const maintenanceSchema = z.object({
  operation: z.enum(["sweep", "reindex", "recover", "redrive"]),
  all: z.boolean().optional(),
  endedDays: z.boolean().optional(),
  /** Makes a sweep restart failed work at once, because the cause of the failure has been removed. */
  retryFailed: z.boolean().optional(),
  cursor,
});
export type Maintenance = z.infer<typeof maintenanceSchema>;
export type MaintenanceResult<Operation extends Maintenance["operation"] = Maintenance["operation"]> = z.infer<
  (typeof MAINTENANCE)[Operation]["result"]
>;

export interface MaintenanceQueues {
  /** Sends the dead letters back to their queues, and returns how many there were. */
  redrive(): Promise<number>;
  /** Sends an upload to the bulk queue, from which it is ingested. */
  sendToBulk(upload: Upload): Promise<void>;
}

/** Runs one operation, or one step of it. */
export async function maintain(
  archive: Archive,
  queues: MaintenanceQueues,
  { operation, all, endedDays, retryFailed, cursor }: Maintenance,
): Promise<MaintenanceResult> {
  switch (operation) {
    case "sweep": {
      const startEarly = (all && "all") || (endedDays && "ended") || (retryFailed && "failed") || undefined;
      return { started: await sweep(archive, { startEarly, migrationMilliseconds: MIGRATION_MILLISECONDS }) };
    }
    case "reindex":
      return reindexStep(archive, cursor);
    case "recover": {
      const page = await findMissedUploads(archive, cursor);
      await pMap(page.uploads, (upload) => queues.sendToBulk(upload), { concurrency: 8 });
      return { queued: page.uploads.map(({ key }) => key), cursor: page.cursor };
    }
    case "redrive":
      return { deadLetters: await queues.redrive() };
  }
}
