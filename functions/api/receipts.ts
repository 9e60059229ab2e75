import * as z from "zod";
import { receiptSchema } from "../../core/archive/documents/receipt.ts";
import { readReceipts, readReviewList, receiptIdsFor } from "../../core/archive/documents/receipt-store.ts";
import { findReceipt } from "../../core/archive/operate/decide.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { parameter, type Route, route, wholeNumber } from "./route.ts";

export const MOST_RECEIPTS = 200;

export const RECEIPT_ROUTES: readonly Route[] = [
  route({
    method: "get",
    path: "/api/receipts",
    summary: "The receipts of the uploads to one key, or without a key those that wait for the operator. Newest first.",
    query: {
      key: parameter("a key of the drop bucket"),
      outcome: parameter("without a key: refused (the default) or held"),
      limit: parameter(`how many at most, by default 50 and up to ${MOST_RECEIPTS}`),
    },
    answer: z.array(receiptSchema),
    async respond({ archive: { store }, query: { key, outcome = "refused", limit } }) {
      const most = wholeNumber("limit", limit, 50, MOST_RECEIPTS);
      if (outcome !== "refused" && outcome !== "held")
        throw new UsageError(`"${outcome}" is neither refused nor held`, { option: "outcome" });
      if (key === undefined) return readReviewList(store, outcome === "held" ? "held" : "refusals", most);
      return readReceipts(store, (await receiptIdsFor(store, key)).reverse().slice(0, most));
    },
  }),
  route({
    method: "get",
    path: "/api/receipts/{id}",
    summary: "What became of one upload.",
    answer: receiptSchema,
    respond: ({ archive, context }) => findReceipt(archive.store, context.req.param("id") ?? ""),
  }),
];
