// The routes that lead from a published file back to its originals, which are the uploads exactly as they were sent.

import * as z from "zod";
import { findSourceReceipts, isOriginalPublic, originalFileName } from "../../core/archive/catalog/originals.ts";
import { rowOf } from "../../core/archive/catalog/row.ts";
import { receiptSchema } from "../../core/archive/documents/receipt.ts";
import { findReceipt } from "../../core/archive/operate/decide.ts";
import { respondWithDownload } from "./download.ts";
import { ApiError } from "./errors.ts";
import { requireIndexRecord } from "./files.ts";
import { defineRoute, type Route, requireFound } from "./route.ts";

export const ORIGINAL_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/files/{name}/receipts",
    summary: "Returns the receipts of all uploads from which a file was made, directly or through other files.",
    response: z.array(receiptSchema),
    respond: async ({ archive, context }) =>
      findSourceReceipts(archive.store, [rowOf(await requireIndexRecord(archive, context.req.param("name")))]),
  }),
  defineRoute({
    method: "get",
    path: "/api/receipts/{id}/original",
    summary:
      "Redirects to a signed link to an upload exactly as it was sent. If the upload contains a held, refused or withdrawn file, the token is always needed.",
    async respond(call) {
      const { archive, context, hasToken } = call;
      const receipt = await findReceipt(archive.store, context.req.param("id") ?? "");
      if (!hasToken && !isOriginalPublic(receipt)) {
        const error = "this upload contains a held, refused or withdrawn file, so downloading it needs the token";
        throw new ApiError({ error, code: "needs-token" });
      }
      const { key } = requireFound(
        receipt.original ?? undefined,
        "original: the upload was deleted before it could be read",
      );
      return respondWithDownload(call, key, { name: originalFileName(receipt) });
    },
  }),
];
