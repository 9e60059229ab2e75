// The routes that lead from a published file back to its originals, which are the uploads exactly as they were sent.

import * as z from "zod";
import { findSourceReceipts, isOriginalPublic, originalFileName } from "../../core/archive/catalog/originals.ts";
import { rowOf } from "../../core/archive/catalog/row.ts";
import { receiptSchema } from "../../core/archive/documents/receipt.ts";
import { findReceipt } from "../../core/archive/operate/decide.ts";
import { respondWithDownload } from "./download.ts";
import { needsKeyError } from "./errors.ts";
import { requireIndexRecord } from "./files.ts";
import { defineRoute, type Route, requireFound } from "./route.ts";

export const ORIGINAL_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/files/{name}/receipts",
    role: "anonymous",
    summary: "Returns the receipts of all uploads from which a file was made, directly or through other files.",
    response: z.array(receiptSchema),
    respond: async ({ archive, context }) =>
      findSourceReceipts(archive.store, [rowOf(await requireIndexRecord(archive, context.req.param("name")))]),
  }),
  defineRoute({
    method: "get",
    path: "/api/receipts/{id}/original",
    role: "anonymous",
    summary:
      "Redirects to a signed link to an upload exactly as it was sent. An upload with a held or refused file is only for operators and its sender, and one with a withdrawn file only for operators.",
    async respond(call) {
      const { archive, context, caller } = call;
      const receipt = await findReceipt(archive.store, context.req.param("id") ?? "");
      if (caller.role === "anonymous" && !isOriginalPublic(receipt))
        throw needsKeyError("this upload contains a held, refused or withdrawn file, so its original is not public");
      const { key } = requireFound(
        receipt.original ?? undefined,
        "original: the upload was deleted before it could be read",
      );
      requireFound(await archive.store.head(key), `original of the upload ${receipt.id} that you can download`);
      return respondWithDownload(call, key, { name: originalFileName(receipt) });
    },
  }),
];
