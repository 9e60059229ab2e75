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
    summary: "The receipts of the uploads that a file was made of, however many steps away.",
    response: z.array(receiptSchema),
    respond: async ({ archive, context }) =>
      findSourceReceipts(archive.store, [rowOf(await requireIndexRecord(archive, context.req.param("name")))]),
  }),
  defineRoute({
    method: "get",
    path: "/api/receipts/{id}/original",
    summary:
      "Redirects to a signed link to an upload as it came. One with anything held, refused or withdrawn in it always needs the token.",
    async respond(call) {
      const { archive, context, hasToken } = call;
      const receipt = await findReceipt(archive.store, context.req.param("id") ?? "");
      if (!hasToken && !isOriginalPublic(receipt)) {
        const error = "an upload with anything held, refused or withdrawn in it needs the token";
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
