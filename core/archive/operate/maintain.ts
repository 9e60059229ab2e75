// The operator's requests that need the rights of the sweep. The API hands them to that function, so that it needs no
// such rights itself. A request that could take long does one step, and answers with the cursor for the next.

import pMap from "p-map";
import * as z from "zod";
import type { Upload } from "../documents/receipt.ts";
import type { Archive } from "../runtime/archive.ts";
import { findMissedUploads } from "./recover.ts";
import { reindexStep } from "./reindex.ts";
import { sweep } from "./sweep.ts";

/** Someone waits for this sweep, so it leaves the rest of a migration to the scheduled ones. */
const MIGRATION_MILLISECONDS = 10_000;

const cursor = z.string().max(1024).optional();
const requestCursor = cursor.describe("that of the last answer");
const resultCursor = cursor.describe("present if there is more to do; ask again with it");

/** For each operation, what it takes and what it answers. */
export const MAINTENANCE = {
  sweep: {
    request: z.strictObject({
      all: z.boolean().optional().describe("splice every open day now, and try again what was given up"),
    }),
    result: z.object({ started: z.int().describe("workflows") }),
  },
  reindex: {
    request: z.strictObject({ cursor: requestCursor }),
    result: z.object({ records: z.int().describe("read in this step"), cursor: resultCursor }),
  },
  recover: {
    request: z.strictObject({ cursor: requestCursor }),
    result: z.object({ queued: z.array(z.string()).describe("keys of the drop bucket"), cursor: resultCursor }),
  },
  redrive: {
    request: z.strictObject({}),
    result: z.object({ deadLetters: z.int().describe("how many were sent back") }),
  },
};

export const maintenanceSchema = z.object({
  operation: z.enum(["sweep", "reindex", "recover", "redrive"]),
  all: z.boolean().optional(),
  /** Has a sweep start the work that has failed at once, since its cause is gone. */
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
  sendToBulk(upload: Upload): Promise<void>;
}

export async function maintain(
  archive: Archive,
  queues: MaintenanceQueues,
  { operation, all, retryFailed, cursor }: Maintenance,
): Promise<MaintenanceResult> {
  switch (operation) {
    case "sweep": {
      const startEarly = (all && "all") || (retryFailed && "failed") || undefined;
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
