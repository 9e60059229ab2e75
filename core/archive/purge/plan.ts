// This folder deletes every copy of some data, at the operator's request. It is the only thing that cannot be undone.
//
// - select.ts finds the uploads that the filters mean, and this file defines the plan that lists them.
// - finish.ts carries the plan out, and scrub.ts erases the copies that the storage has made on its own.
//
// A purge needs all rights on both buckets, which no deployed function has. So it runs in the operator's command, or
// in the server of a data folder. The plan is stored first and erased last. While it exists, `check` reports it, and
// the next purge or repair finishes it.

import * as z from "zod";
import { schemaVersion } from "../bucket/json.ts";
import { PREFIX } from "../bucket/keys.ts";
import { auditEntrySchema } from "../documents/audit.ts";
import { RECEIPT_ID, removalSchema } from "../documents/receipt.ts";

const purgedUploadSchema = removalSchema.pick({ members: true, checksums: true }).extend({
  receipt: z.string().regex(RECEIPT_ID),
  /** The checksum of the upload's original. */
  original: z.string().regex(/^[0-9a-f]{64}$/),
  /** The key in the drop bucket. */
  key: z.string(),
  /** The names of the products that are purged. */
  names: z.array(z.string()),
});
export type PurgedUpload = z.infer<typeof purgedUploadSchema>;

export const purgeSchema = z.object({
  schemaVersion,
  id: z.string().regex(/^[\w-]+$/),
  entry: auditEntrySchema,
  uploads: z.array(purgedUploadSchema),
  /** Every name under which the data was ever published, or is to be removed. */
  names: z.array(z.string()),
});
export type Purge = z.infer<typeof purgeSchema>;

export function purgeKey(id: string): string {
  return `${PREFIX.purges}${id}.json`;
}
