// The routes for published files: search, index record, download and plain text.

import * as z from "zod";
import { productKey } from "../../core/archive/bucket/keys.ts";
import { nameFormsOf } from "../../core/archive/bucket/names.ts";
import { FILTERS, parseQuery } from "../../core/archive/catalog/filters.ts";
import { resolveFileName } from "../../core/archive/catalog/resolve-aliases.ts";
import { rowSchema } from "../../core/archive/catalog/row.ts";
import { countMatches, MAX_COUNT, search, searchBackwards } from "../../core/archive/catalog/search.ts";
import { type IndexRecord, recordSchema } from "../../core/archive/documents/index-record.ts";
import { creditSchema, readCredits } from "../../core/archive/documents/station-settings.ts";
import { readRecord } from "../../core/archive/publish/publish.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { respondWithDownload } from "./download.ts";
import { findOrMakeFile } from "./on-demand.ts";
import { defineRoute, parseBoolean, parsePositiveInteger, queryParameter, type Route, requireFound } from "./route.ts";

/** This many rows, each with a signed link, fit into Lambda's response limit of 6 MB. */
export const MAX_PAGE_SIZE = 2000;

export const PAGING_PARAMETERS = {
  limit: queryParameter(`the maximum number of results, up to ${MAX_PAGE_SIZE}`),
  cursor: queryParameter("the cursor from the previous page"),
};

const filesPageSchema = z.object({
  rows: z.array(
    rowSchema.extend({
      ...creditSchema.shape,
      url: z.string().optional().describe("with links=true, a download link that works for an hour"),
    }),
  ),
  cursor: z.string().optional(),
  previous: z.string().optional().describe("the value of before for the previous page, if there may be one"),
});
export type FilesPage = z.infer<typeof filesPageSchema>;

const creditedRecordSchema = recordSchema.extend(creditSchema.shape);
export type CreditedRecord = z.infer<typeof creditedRecordSchema>;

const fileCountSchema = z.object({
  count: z.int(),
  complete: z.boolean().describe("false if the counting stopped early, so that more files may match"),
});
export type FileCount = z.infer<typeof fileCountSchema>;

/**
 * Returns the index record of a file, or throws `NotFoundError`. The extension of the name is ignored. Only a valid
 * product name is turned into a key, so a caller cannot read other objects.
 */
export async function requireIndexRecord(archive: Archive, requestedName = ""): Promise<IndexRecord> {
  let record: IndexRecord | undefined;
  for (const name of nameFormsOf(requestedName)) record ??= await readRecord(archive, name);
  const current = record ? requestedName : await resolveFileName(archive.store, requestedName);
  if (current !== requestedName) for (const name of nameFormsOf(current)) record ??= await readRecord(archive, name);
  return requireFound(record, `file ${requestedName}`);
}

export const FILE_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/files",
    role: "anonymous",
    summary: "Searches the index. Results are ordered by start time, then by name.",
    query: {
      ...FILTERS,
      ...PAGING_PARAMETERS,
      before: queryParameter("the field previous of a page, to get the page before it"),
      links: queryParameter("true for a signed link in each row"),
    },
    response: filesPageSchema,
    async respond({ archive: { store }, query: { limit, cursor, before, links, ...filters } }) {
      const hasLinks = parseBoolean("links", links);
      const pageSize = parsePositiveInteger("limit", limit, 100, MAX_PAGE_SIZE);
      if (before !== undefined && cursor !== undefined)
        throw new UsageError("give either this or cursor, not both", { option: "before" });
      const query = parseQuery(filters);
      const page =
        before === undefined
          ? { ...(await search(store, query, { limit: pageSize, cursor })), previous: cursor }
          : await searchBackwards(store, query, { limit: pageSize, before });
      const creditOf = await readCredits(store);
      const rows = page.rows.map(async (row) => ({
        ...row,
        ...creditOf(row.station),
        ...(hasLinks && { url: await store.downloadLink(productKey(row.name)) }),
      }));
      return { ...page, rows: await Promise.all(rows) };
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/files/count",
    role: "anonymous",
    summary: `Counts the files that match a search, up to ${MAX_COUNT}.`,
    query: FILTERS,
    response: fileCountSchema,
    respond: ({ archive, query }) => countMatches(archive.store, parseQuery(query)),
  }),
  defineRoute({
    method: "get",
    path: "/api/files/{name}",
    role: "anonymous",
    summary: "Returns the complete index record of one file, with the licence and the DOI of its station.",
    response: creditedRecordSchema,
    async respond({ archive, context }) {
      const [record, creditOf] = await Promise.all([
        requireIndexRecord(archive, context.req.param("name")),
        readCredits(archive.store),
      ]);
      return { ...record, ...creditOf(record.station) };
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/files/{name}/download",
    role: "anonymous",
    summary: "Redirects to a signed link to the file.",
    respond: async (call) =>
      respondWithDownload(call, (await requireIndexRecord(call.archive, call.context.req.param("name"))).key),
  }),
  defineRoute({
    method: "get",
    path: "/api/plain/{name}",
    role: "anonymous",
    summary: "Redirects to a signed link to the file as plain RINEX text.",
    query: { signature: queryParameter("replaces the key in links that this API has returned") },
    makesFile: true,
    async respond(call) {
      const { key } = await findOrMakeFile(call, async () => ({
        kind: "plain",
        record: await requireIndexRecord(call.archive, call.context.req.param("name")),
      }));
      return respondWithDownload(call, key, { from: call.host.readers.cache });
    },
  }),
];
