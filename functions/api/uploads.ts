// The routes for uploads. A client sends a file in three steps:
//
// 1. It requests a signed link from `POST /api/uploads`.
// 2. It sends the file to that link with PUT, which stores the file in the drop bucket.
// 3. It polls `POST /api/uploads/outcomes` or `GET /api/receipts` until the upload has a receipt.
//
// `PUT /api/uploads/{name}` joins the first two steps, by a redirect to the link.

import { randomBytes } from "node:crypto";
import pMap from "p-map";
import * as z from "zod";
import type { Caller } from "../../core/archive/access/caller.ts";
import { MAX_KEY_BYTES } from "../../core/archive/bucket/bucket.ts";
import { LINK_UPLOADS_FOLDER } from "../../core/archive/bucket/drop-keys.ts";
import type { Store } from "../../core/archive/bucket/store.ts";
import { areInCatalog } from "../../core/archive/catalog/search.ts";
import { type Receipt, receiptSchema } from "../../core/archive/documents/receipt.ts";
import { readReceipts, receiptIdsFor } from "../../core/archive/documents/receipt-store.ts";
import { findEarlierUpload } from "../../core/archive/documents/upload-record.ts";
import { prepareArchive } from "../../core/archive/migrations/prepare.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { busyError } from "./errors.ts";
import { defineRoute, parseBody, type Route } from "./route.ts";
import { dropKeyOf, requireOwnStation } from "./sender-keys.ts";

/** The receipts of this many keys fit into Lambda's response limit of 6 MB. */
export const MAX_KEYS_PER_REQUEST = 50;

/**
 * Throws if a key is not safe in a URL. With a segment such as `..`, a link would lead to a different key than it was
 * signed for. `\p{Cs}` matches an unpaired surrogate, which cannot be encoded as UTF-8.
 */
function validateKey(key: string): void {
  const hasInvalidSegment = key.split("/").some((part) => /^\.?$/.test(part)) || key.split(/[/\\]/).includes("..");
  if (hasInvalidSegment || /\p{Cs}/u.test(key) || Buffer.byteLength(key) > MAX_KEY_BYTES) {
    const rule = `must be text of at most ${MAX_KEY_BYTES} bytes, with no part that is empty, . or ..`;
    throw new UsageError(rule, { option: "key" });
  }
}

/** Returns the key in the drop bucket to which a caller's upload goes. Throws if the caller may not upload it. */
async function admitUpload(store: Store, caller: Caller, given: string): Promise<string> {
  const key = dropKeyOf(caller, given);
  validateKey(key);
  await requireOwnStation(store, caller, key);
  return key;
}

const uploadRequestSchema = z.strictObject({
  name: z
    .string()
    .regex(/^(?!\.\.?$)[^/\\\p{Cc}\p{Cs}]{1,200}$/u, "must be a file's name of at most 200 characters, without folders")
    .optional()
    .describe("the file's name; the file is stored in a new folder with a random name"),
  key: z.string().optional().describe("the complete key, instead of a name, as in bulk/2015/NAME"),
  sha256: z
    .string()
    .regex(/^[0-9a-f]{64}$/, "must be 64 hexadecimal digits")
    .optional()
    .describe("the file's checksum, to find out whether the archive already has the file"),
});

const uploadLinkSchema = z.object({
  key: z.string(),
  url: z.string(),
  earlier: z.array(z.string()).describe("the IDs of the receipts that this key already has"),
  known: receiptSchema
    .optional()
    .describe(
      "the receipt of an earlier upload with the same bytes and file name; if present, the file need not be sent",
    ),
});
export type UploadLink = z.infer<typeof uploadLinkSchema>;

const outcomesRequestSchema = z.strictObject({
  uploads: z
    .array(z.object({ key: z.string(), earlier: z.array(z.string()).default([]) }))
    .max(MAX_KEYS_PER_REQUEST)
    .describe("the fields key and earlier of each response from POST /api/uploads"),
});

const outcomesSchema = z.object({
  receipts: z
    .array(z.array(receiptSchema))
    .describe("for each key, its receipts except those listed in earlier, oldest first"),
  searchable: z.boolean().describe("whether a search already finds all files that these receipts report as published"),
});
export type UploadOutcomes = z.infer<typeof outcomesSchema>;

/** Returns the receipt of an earlier upload with the same bytes and file name, if there is one. */
async function findIdenticalUpload(store: Store, sha256: string, key: string): Promise<Receipt | undefined> {
  // Until the migration step `uploads` has ended, a known file would seem to be new. Sending that file again could
  // replace a corrected file that was uploaded after it.
  if ((await prepareArchive(store)).pending.includes("uploads"))
    throw busyError("the archive is still migrating the data that an earlier release stored");
  return findEarlierUpload(store, sha256, key);
}

export const UPLOAD_ROUTES: readonly Route[] = [
  defineRoute({
    method: "post",
    path: "/api/uploads",
    role: "sender",
    summary:
      "Returns a signed link to PUT one file into the drop bucket. To get the outcome, pass the returned key to /api/receipts.",
    body: uploadRequestSchema,
    response: uploadLinkSchema,
    async respond({ archive: { drop, store }, caller, context }) {
      const body = await parseBody(context, uploadRequestSchema);
      if ((body.name === undefined) === (body.key === undefined)) throw new UsageError("give either name or key");
      const key = await admitUpload(
        store,
        caller,
        body.key ?? `${LINK_UPLOADS_FOLDER}${randomBytes(8).toString("hex")}/${body.name}`,
      );
      return {
        key,
        url: await drop.uploadLink(key),
        earlier: body.key === undefined ? [] : await receiptIdsFor(store, key),
        known: body.sha256 === undefined ? undefined : await findIdenticalUpload(store, body.sha256, key),
      };
    },
  }),
  defineRoute({
    method: "put",
    path: "/api/uploads/{name}",
    role: "sender",
    summary:
      "Redirects a file to a signed link in the drop bucket, as for curl -L -T FILE. To get the outcome, pass the name as the key to /api/receipts.",
    respond: async ({ archive, caller, context }) =>
      context.redirect(
        await archive.drop.uploadLink(await admitUpload(archive.store, caller, context.req.param("name") ?? "")),
        307,
      ),
  }),
  defineRoute({
    method: "post",
    path: "/api/uploads/outcomes",
    role: "sender",
    summary: `Returns the outcomes of the uploads to at most ${MAX_KEYS_PER_REQUEST} keys. This request changes nothing.`,
    body: outcomesRequestSchema,
    response: outcomesSchema,
    async respond({ archive: { store }, caller, context }) {
      const { uploads } = await parseBody(context, outcomesRequestSchema);
      const newReceiptsOf = async ({ key, earlier }: (typeof uploads)[number]): Promise<Receipt[]> => {
        const earlierIds = new Set(earlier);
        const ids = (await receiptIdsFor(store, dropKeyOf(caller, key))).filter((id) => !earlierIds.has(id));
        return readReceipts(store, ids);
      };
      const receipts = await pMap(uploads, newReceiptsOf, { concurrency: 16 });
      const products = receipts.flat().flatMap((receipt) => receipt.products);
      const published = products.filter(({ outcome }) => outcome === "published");
      return { receipts, searchable: await areInCatalog(store, published) };
    },
  }),
];
