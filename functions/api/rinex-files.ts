// An implementation of the query API of the GNSS data repository of Geoscience Australia (GA). Many existing download
// scripts are written for that API.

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
import { MAX_PAGE_SIZE, PAGING_PARAMETERS, requireIndexRecord } from "./files.ts";
import {
  type ApiCall,
  defineRoute,
  parseBoolean,
  parsePositiveInteger,
  queryParameter,
  type Route,
  setNextPageLink,
} from "./route.ts";

/** Maps each of GA's parameter names to the archive's own filter. */
const FILTER_BY_GA_NAME = {
  stationId: "station",
  startDate: "from",
  endDate: "to",
  filePeriod: "period",
  fileType: "type",
  rinexVersion: "version",
} as const;
const GA_PARAMETERS = {
  ...Object.fromEntries(Object.entries(FILTER_BY_GA_NAME).map(([gaName, filterName]) => [gaName, FILTERS[filterName]])),
  metadataStatus: FILTERS.metadataStatus,
  decompress: queryParameter("true for links to plain RINEX text"),
  tenantId: queryParameter("has no effect, as an archive has one tenant"),
};

const gaEntrySchema = z.object({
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
  sha256: z.string().describe("the checksum of the compressed file"),
  completeness: z.number().nullable(),
});
type GaEntry = z.infer<typeof gaEntrySchema>;

async function toGaEntry(row: Row, { archive, query: { decompress }, signedLink }: ApiCall): Promise<GaEntry> {
  const { name, station, type, period, start, version, uploadedAt, size, sha256, completeness } = row;
  return {
    siteId: siteOf(station),
    fileType: type,
    filePeriod: period,
    startDate: formatIsoSecond(start),
    rinexVersion: String(Math.floor(version)),
    fileLocation: parseBoolean("decompress", decompress)
      ? signedLink(`/api/plain/${stemOf(name)}.rnx`)
      : await archive.store.downloadLink(productKey(name)),
    metadataStatus: gaStatusOf(row),
    createdAt: uploadedAt,
    modifiedAt: uploadedAt,
    // The ID is a hash of the file name, formatted like a UUID.
    fileId: sha256Prefix(name, 32).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
    fileSize: size,
    fileName: name,
    sha256,
    completeness,
  };
}

/**
 * Parses a query that may use both GA's parameter names and the archive's. An error uses the name that the client sent.
 */
function parseGaQuery({ decompress, tenantId: _, ...parameters }: ApiCall["query"]): Query {
  // `toGaEntry` uses this parameter. It is also parsed here, so that a wrong value is an error even if no file matches.
  parseBoolean("decompress", decompress);
  const usedGaNames = Object.entries(FILTER_BY_GA_NAME).filter(([name]) => name in parameters);
  const duplicate = usedGaNames.find(([, filterName]) => filterName in parameters);
  if (duplicate) throw new UsageError(`this is the same filter as ${duplicate[1]}`, { option: duplicate[0] });
  const toFilterName = (name: string): string => usedGaNames.find(([gaName]) => gaName === name)?.[1] ?? name;
  try {
    return parseQuery(
      Object.fromEntries(Object.entries(parameters).map(([name, value]) => [toFilterName(name), value])),
    );
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const [option] = usedGaNames.find(([, filterName]) => filterName === error.option) ?? [];
    throw option ? new UsageError(error.detail, { option }) : error;
  }
}

/**
 * Returns the metadata status to report. GA's clients also request `valid` for navigation data. A site log can only
 * contradict observation files, so all other files count as valid.
 */
function gaStatusOf({ type, metadataStatus }: Row): Row["metadataStatus"] {
  return type === "obs" ? metadataStatus : "valid";
}

/**
 * Splits a query into the query for the catalog and a predicate for the resulting rows. The catalog can apply the
 * status filter only to observation files, because `gaStatusOf` overrides the status of all other files.
 */
function splitStatusFilter({ metadataStatus: requestedStatuses, ...otherFilters }: Query): {
  query: Query;
  keeps(row: Row): boolean;
} {
  const onlyObservations = otherFilters.type?.every((type) => type === "obs");
  return {
    query: onlyObservations ? { ...otherFilters, metadataStatus: requestedStatuses } : otherFilters,
    keeps: (row) =>
      !requestedStatuses || requestedStatuses.includes("all") || requestedStatuses.includes(gaStatusOf(row)),
  };
}

/**
 * Keeps one file from each group of observation files that differ only in rate or source. It keeps the file whose rate
 * is nearest to the rate that GA stores: 1 s for periods shorter than an hour, and otherwise 30 s.
 */
function keepOneRatePerPeriod(rows: readonly Row[]): Row[] {
  const distanceFromUsualRate = ({ start, end, rate }: Row): number => {
    const intervalSeconds = parseSpan(rate ?? "") ?? Infinity;
    const usualSeconds = end - start < HOUR ? 1 : 30;
    return Math.abs(Math.log(intervalSeconds / usualSeconds));
  };
  const groupOf = ({ name, type, station, start, period }: Row): string =>
    type === "obs" ? [station, start, period, parseProductName(name).system].join() : name;
  const best = new Map<string, Row>();
  for (const row of rows) {
    const bestSoFar = best.get(groupOf(row));
    if (!bestSoFar || distanceFromUsualRate(row) < distanceFromUsualRate(bestSoFar)) best.set(groupOf(row), row);
  }
  return rows.filter((row) => best.get(groupOf(row)) === row);
}

/**
 * Returns one page of matching files if the request has `limit` or `cursor`, and otherwise all of them. `selectRows` is
 * applied only to a complete result, and never to a page.
 */
async function searchGaEntries(call: ApiCall, selectRows = (rows: Row[]): Row[] => rows): Promise<GaEntry[]> {
  const { limit, cursor, ...parameters } = call.query;
  const { query, keeps } = splitStatusFilter(parseGaQuery(parameters));
  const readPage = async (from: string | undefined): Promise<SearchPage> => {
    const pageSize = parsePositiveInteger("limit", limit, MAX_PAGE_SIZE, MAX_PAGE_SIZE);
    const page = await search(call.archive.store, query, { limit: pageSize, cursor: from });
    return { ...page, rows: page.rows.filter(keeps) };
  };
  const isPaged = limit !== undefined || cursor !== undefined;
  let page = await readPage(cursor);
  while (!isPaged && page.cursor && page.rows.length <= MAX_PAGE_SIZE) {
    const next = await readPage(page.cursor);
    page = { rows: [...page.rows, ...next.rows], cursor: next.cursor };
  }
  // A script that does not know about paging would mistake the first page for the complete result.
  if (!isPaged && page.rows.length > MAX_PAGE_SIZE) {
    throw new UsageError(
      `more than ${MAX_PAGE_SIZE} files match; narrow the search, or give a limit and follow the Link header`,
    );
  }
  if (page.cursor) setNextPageLink(call.context, page.cursor);
  return Promise.all((isPaged ? page.rows : selectRows(page.rows)).map((row) => toGaEntry(row, call)));
}

export const RINEX_FILE_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/rinexFiles",
    role: "anonymous",
    summary:
      "Searches with the parameters of Geoscience Australia's API, and responds with that API's fields. The Link header has the URL of the next page.",
    query: { ...GA_PARAMETERS, ...FILTERS, ...PAGING_PARAMETERS },
    response: z.array(gaEntrySchema),
    respond: (call) => searchGaEntries(call),
  }),
  // gnssrefl calls the route with this trailing slash, and downloads a day only if exactly one file matches.
  defineRoute({
    method: "get",
    path: "/api/rinexFiles/",
    role: "anonymous",
    summary:
      "Searches like /api/rinexFiles. Without limit and cursor, it returns a station's observations for each period at one rate only: the rate nearest to 30 s, or nearest to 1 s for periods shorter than an hour.",
    query: { ...GA_PARAMETERS, ...FILTERS, ...PAGING_PARAMETERS },
    response: z.array(gaEntrySchema),
    respond: (call) => searchGaEntries(call, keepOneRatePerPeriod),
  }),
  defineRoute({
    method: "get",
    path: "/api/rinexFiles/{name}",
    role: "anonymous",
    summary: "Returns one file by its name, if the file passes the filters. The extension of the name is ignored.",
    query: GA_PARAMETERS,
    response: z.array(gaEntrySchema),
    async respond(call) {
      const { query, keeps } = splitStatusFilter(parseGaQuery(call.query));
      const row = rowOf(await requireIndexRecord(call.archive, call.context.req.param("name")));
      if (matchesQuery(row, query) && keeps(row)) return [await toGaEntry(row, call)];
      const facts = `version ${row.version.toFixed(2)} and ${gaStatusOf(row)}`;
      throw new NotFoundError(`${row.name}, which is ${facts}, does not pass the filters`);
    },
  }),
];
