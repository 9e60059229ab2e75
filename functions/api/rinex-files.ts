// The query API of Geoscience Australia's GNSS data repository, which many download scripts are written against.

import * as z from "zod";
import { NotFoundError } from "../../core/archive/bucket/errors.ts";
import { productKey, sha256Prefix } from "../../core/archive/bucket/keys.ts";
import { parseProductName, siteOf, stemOf } from "../../core/archive/bucket/names.ts";
import { FILTERS, matchesQuery, parseQuery, type Query } from "../../core/archive/catalog/filters.ts";
import { type Row, rowOf } from "../../core/archive/catalog/row.ts";
import { type SearchPage, search } from "../../core/archive/catalog/search.ts";
import { formatIsoSecond } from "../../core/archive/publish/describe.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { parseSpan } from "../../core/rinex/file-name.ts";
import { HOUR } from "../../core/rinex/time.ts";
import { MAX_LIMIT, PAGING, recordNamed } from "./files.ts";
import { type Call, isTrue, linkToNextPage, parameter, type Route, route, wholeNumber } from "./route.ts";

const THEIR_NAMES = {
  stationId: "station",
  startDate: "from",
  endDate: "to",
  filePeriod: "period",
  fileType: "type",
  rinexVersion: "version",
} as const;
const THEIR_PARAMETERS = {
  ...Object.fromEntries(Object.entries(THEIR_NAMES).map(([theirs, ours]) => [theirs, FILTERS[ours]])),
  metadataStatus: FILTERS.metadataStatus,
  decompress: parameter("true for links to plain RINEX text"),
  tenantId: parameter("has no effect, as an archive has one tenant"),
};

const entrySchema = z.object({
  siteId: z.string(),
  fileType: z.string(),
  filePeriod: z.string(),
  startDate: z.string(),
  rinexVersion: z.string(),
  fileLocation: z.string().describe("a link that works for an hour without the token"),
  metadataStatus: z.string(),
  createdAt: z.string(),
  modifiedAt: z.string(),
  fileId: z.string(),
  fileSize: z.int(),
  fileName: z.string(),
  sha256: z.string().describe("of the packed file"),
  completeness: z.number().nullable(),
});
type Entry = z.infer<typeof entrySchema>;

async function entryOf(row: Row, { archive, query: { decompress }, signedLink }: Call): Promise<Entry> {
  const { name, station, type, period, start, version, uploadedAt, size, sha256, completeness } = row;
  return {
    siteId: siteOf(station),
    fileType: type,
    filePeriod: period,
    startDate: formatIsoSecond(start),
    rinexVersion: String(Math.floor(version)),
    fileLocation: isTrue("decompress", decompress)
      ? signedLink(`/api/plain/${stemOf(name)}.rnx`)
      : await archive.store.downloadLink(productKey(name)),
    metadataStatus: statusOf(row),
    createdAt: uploadedAt,
    modifiedAt: uploadedAt,
    fileId: sha256Prefix(name, 32).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
    fileSize: size,
    fileName: name,
    sha256,
    completeness,
  };
}

/** An error names the parameter as it was given. */
function translate({ decompress, tenantId: _, ...parameters }: Call["query"]): Query {
  isTrue("decompress", decompress);
  const theirs = Object.entries(THEIR_NAMES).filter(([name]) => name in parameters);
  const twice = theirs.find(([, ours]) => ours in parameters);
  if (twice) throw new UsageError(`this is the same filter as ${twice[1]}`, { option: twice[0] });
  const ourName = (name: string): string => theirs.find(([their]) => their === name)?.[1] ?? name;
  try {
    return parseQuery(Object.fromEntries(Object.entries(parameters).map(([name, value]) => [ourName(name), value])));
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const [option] = theirs.find(([, ours]) => ours === error.option) ?? [];
    throw option ? new UsageError(error.detail, { option }) : error;
  }
}

/** Their clients ask for `valid` navigation data too. What no site log could contradict counts as that. */
function statusOf({ type, metadataStatus }: Row): Row["metadataStatus"] {
  return type === "obs" ? metadataStatus : "valid";
}

/** The query for the catalog, and the test that its rows must pass besides. */
function withTheirStatus({ metadataStatus: asked, ...others }: Query): { query: Query; keeps(row: Row): boolean } {
  const onlyObservations = others.type?.every((type) => type === "obs");
  return {
    query: onlyObservations ? { ...others, metadataStatus: asked } : others,
    keeps: (row) => !asked || asked.includes("all") || asked.includes(statusOf(row)),
  };
}

/** Of observation files that differ only in rate or source, the one that is nearest to what they keep for that period. */
function oneOfEach(rows: readonly Row[]): Row[] {
  const distance = ({ start, end, rate }: Row): number =>
    Math.abs(Math.log((parseSpan(rate ?? "") ?? Infinity) / (end - start < HOUR ? 1 : 30)));
  const slotOf = ({ name, type, station, start, period }: Row): string =>
    type === "obs" ? [station, start, period, parseProductName(name).system].join() : name;
  const best = new Map<string, Row>();
  for (const row of rows) {
    const rival = best.get(slotOf(row));
    if (!rival || distance(row) < distance(rival)) best.set(slotOf(row), row);
  }
  return rows.filter((row) => best.get(slotOf(row)) === row);
}

/** `thin` is applied to a whole answer, and not to the pages of one. */
async function answerSearch(call: Call, thin = (rows: Row[]): Row[] => rows): Promise<Entry[]> {
  const { limit, cursor, ...parameters } = call.query;
  const { query, keeps } = withTheirStatus(translate(parameters));
  const read = async (from: string | undefined): Promise<SearchPage> => {
    const most = wholeNumber("limit", limit, MAX_LIMIT, MAX_LIMIT);
    const page = await search(call.archive.store, query, { limit: most, cursor: from });
    return { ...page, rows: page.rows.filter(keeps) };
  };
  const paging = limit !== undefined || cursor !== undefined;
  let page = await read(cursor);
  while (!paging && page.cursor && page.rows.length <= MAX_LIMIT) {
    const next = await read(page.cursor);
    page = { rows: [...page.rows, ...next.rows], cursor: next.cursor };
  }
  // A script that knows of no pages would take part of the answer for all of it.
  if (!paging && page.rows.length > MAX_LIMIT) {
    throw new UsageError(
      `more than ${MAX_LIMIT} files match; narrow the search, or give a limit and follow the Link header`,
    );
  }
  if (page.cursor) linkToNextPage(call.context, page.cursor);
  return Promise.all((paging ? page.rows : thin(page.rows)).map((row) => entryOf(row, call)));
}

export const RINEX_FILE_ROUTES: readonly Route[] = [
  route({
    method: "get",
    path: "/api/rinexFiles",
    summary:
      "Searches with Geoscience Australia's parameters, and answers with its fields. A further page is named in the Link header.",
    query: { ...THEIR_PARAMETERS, ...FILTERS, ...PAGING },
    answer: z.array(entrySchema),
    respond: (call) => answerSearch(call),
  }),
  // gnssrefl calls it so, and takes a day only if exactly one file matches.
  route({
    method: "get",
    path: "/api/rinexFiles/",
    summary:
      "The same. Unless it pages, it gives a station's observations of a period at one rate: the nearest to 30 s, or under an hour to 1 s.",
    query: { ...THEIR_PARAMETERS, ...FILTERS, ...PAGING },
    answer: z.array(entrySchema),
    respond: (call) => answerSearch(call, oneOfEach),
  }),
  route({
    method: "get",
    path: "/api/rinexFiles/{name}",
    summary: "One file by its name, whatever the extension, if it passes the filters.",
    query: THEIR_PARAMETERS,
    answer: z.array(entrySchema),
    async respond(call) {
      const { query, keeps } = withTheirStatus(translate(call.query));
      const row = rowOf(await recordNamed(call.archive, call.context.req.param("name")));
      if (matchesQuery(row, query) && keeps(row)) return [await entryOf(row, call)];
      const facts = `version ${row.version.toFixed(2)} and ${statusOf(row)}`;
      throw new NotFoundError(`${row.name}, which is ${facts}, does not pass the filters`);
    },
  }),
];
