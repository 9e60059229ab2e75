import * as z from "zod";
import { productKey } from "../../core/archive/bucket/keys.ts";
import { nameFormsOf } from "../../core/archive/bucket/names.ts";
import { availabilitySchema, dailyAvailability, hourlyAvailability } from "../../core/archive/catalog/availability.ts";
import { FILTERS, parseQuery } from "../../core/archive/catalog/filters.ts";
import { rowSchema } from "../../core/archive/catalog/row.ts";
import { search } from "../../core/archive/catalog/search.ts";
import { type IndexRecord, recordSchema } from "../../core/archive/documents/index-record.ts";
import { readRecord } from "../../core/archive/publish/publish.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { listWatchedStations } from "../../core/archive/watch/stations.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { DAY, floorTo } from "../../core/rinex/time.ts";
import { download } from "./download.ts";
import { fileOnDemand } from "./on-demand.ts";
import { found, isTrue, parameter, type Route, route, wholeNumber } from "./route.ts";

/** With a signed link each, this many stay within the 6 MB that Lambda may answer with. */
export const MAX_LIMIT = 2000;
const MAX_DAYS = 92;

export const PAGING = {
  limit: parameter(`how many at most, up to ${MAX_LIMIT}`),
  cursor: parameter("where the last page ended"),
};

const filesPageSchema = z.object({
  rows: z.array(rowSchema.extend({ url: z.string().optional().describe("with links, one that works for an hour") })),
  cursor: z.string().optional(),
});
export type FilesPage = z.infer<typeof filesPageSchema>;

/** Only a product's name ever becomes a key. Its extension does not matter. */
export async function recordNamed(archive: Archive, given = ""): Promise<IndexRecord> {
  let record: IndexRecord | undefined;
  for (const name of nameFormsOf(given)) record ??= await readRecord(archive, name);
  return found(record, `file ${given}`);
}

export const FILE_ROUTES: readonly Route[] = [
  route({
    method: "get",
    path: "/api/files",
    summary: "Searches the index. Answers are ordered by start, then by name.",
    query: { ...FILTERS, ...PAGING, links: parameter("true for a signed link in each row") },
    answer: filesPageSchema,
    async respond({ archive: { store }, query: { limit, cursor, links, ...filters } }) {
      const hasLinks = isTrue("links", links);
      const most = wholeNumber("limit", limit, 100, MAX_LIMIT);
      const page = await search(store, parseQuery(filters), { limit: most, cursor });
      if (!hasLinks) return page;
      const linked = page.rows.map(async (row) => ({ ...row, url: await store.downloadLink(productKey(row.name)) }));
      return { ...page, rows: await Promise.all(linked) };
    },
  }),
  route({
    method: "get",
    path: "/api/files/{name}",
    summary: "One file's full index record.",
    answer: recordSchema,
    respond: ({ archive, context }) => recordNamed(archive, context.req.param("name")),
  }),
  route({
    method: "get",
    path: "/api/files/{name}/download",
    summary: "Redirects to a signed link to the file.",
    respond: async (call) => download(call, (await recordNamed(call.archive, call.context.req.param("name"))).key),
  }),
  route({
    method: "get",
    path: "/api/plain/{name}",
    summary: "Redirects to a signed link to the file as plain RINEX text.",
    query: { signature: parameter("stands in for the token in links that this API gave") },
    makesFile: true,
    async respond(call) {
      const { key } = await fileOnDemand(call, async () => ({
        kind: "plain",
        record: await recordNamed(call.archive, call.context.req.param("name")),
      }));
      return download(call, key, { from: call.host.readers.cache });
    },
  }),
  route({
    method: "get",
    path: "/api/availability",
    summary: "Completeness by station and day, or for one day by station and hour.",
    query: {
      station: FILTERS.station,
      type: FILTERS.type,
      from: parameter("the first day; by default so that the last is the archive's latest"),
      days: parameter(`how many, by default 31 and at most ${MAX_DAYS}`),
      step: parameter("day (the default), or hour for the hours of the day `from`"),
    },
    answer: availabilitySchema,
    async respond({ archive: { store }, query: { days, step = "day", ...filters } }) {
      if (step !== "day" && step !== "hour")
        throw new UsageError(`"${step}" is neither day nor hour`, { option: "step" });
      const query = parseQuery({ type: "obs", ...filters });
      const count = step === "hour" ? 1 : wholeNumber("days", days, 31, MAX_DAYS);
      const now = Date.now() / 1000;
      const stations = await listWatchedStations(store);
      const latest = Math.max(0, ...stations.map(({ last }) => last - 1).filter((last) => last < now + DAY)) || now;
      const from = floorTo(query.from ?? latest - (count - 1) * DAY, DAY);
      return step === "hour"
        ? hourlyAvailability(store, query, { stations, now }, from)
        : dailyAvailability(store, query, { stations, now }, from, count);
    },
  }),
];
