import * as z from "zod";
import { receiptSchema } from "../../core/archive/documents/receipt.ts";
import { readReceipts, readReviewList, receiptIdsFor } from "../../core/archive/documents/receipt-store.ts";
import { findReceipt } from "../../core/archive/operate/decide.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { defineRoute, parsePositiveInteger, queryParameter, type Route } from "./route.ts";
import { dropKeyOf } from "./sender-keys.ts";

export const MAX_LISTED_RECEIPTS = 200;

export const RECEIPT_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/receipts",
    role: "anonymous",
    summary:
      "Returns the receipts of the uploads to one key, newest first. Without a key, it returns the receipts of the refused or the held uploads.",
    query: {
      key: queryParameter("a key of the drop bucket; a sender's key is within the sender's folder"),
      outcome: queryParameter("without a key: refused (the default) or held"),
      limit: queryParameter(`the maximum number of receipts, by default 50 and up to ${MAX_LISTED_RECEIPTS}`),
    },
    response: z.array(receiptSchema),
    async respond({ archive: { store }, caller, query: { key, outcome = "refused", limit } }) {
      const maxCount = parsePositiveInteger("limit", limit, 50, MAX_LISTED_RECEIPTS);
      if (outcome !== "refused" && outcome !== "held")
        throw new UsageError(`"${outcome}" is neither refused nor held`, { option: "outcome" });
      if (key === undefined) return readReviewList(store, outcome === "held" ? "held" : "refusals", maxCount);
      return readReceipts(store, (await receiptIdsFor(store, dropKeyOf(caller, key))).reverse().slice(0, maxCount));
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/receipts/{id}",
    role: "anonymous",
    summary: "Returns the receipt that describes the outcome of one upload.",
    response: receiptSchema,
    respond: ({ archive, context }) => findReceipt(archive.store, context.req.param("id") ?? ""),
  }),
];
