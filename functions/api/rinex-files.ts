// An implementation of the query API of the GNSS data repository of Geoscience Australia (GA). Many existing download
// scripts are written for that API.

import * as z from "zod";
import { NotFoundError } from "../../core/archive/bucket/errors.ts";
import { parseProductName, siteOf } from "../../core/archive/bucket/names.ts";
import type { Store } from "../../core/archive/bucket/store.ts";
import { FILTERS, matchesQuery, parseQuery, type Query } from "../../core/archive/catalog/filters.ts";
import { findRinex2File } from "../../core/archive/catalog/rinex2-folders.ts";
import { chooseRinex2Files, distanceFromUsualRate, rinex2FilesOf } from "../../core/archive/catalog/rinex2-names.ts";
import { type Row, rowOf } from "../../core/archive/catalog/row.ts";
import { type SearchPage, search } from "../../core/archive/catalog/search.ts";
import { RINEX2_VERSION } from "../../core/archive/publish/rinex2-copy.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { parseFileName } from "../../core/rinex/file-name.ts";
import { MAX_PAGE_SIZE, PAGING_PARAMETERS, requireIndexRecord } from "./files.ts";
import { type GaEntry, gaEntrySchema, gaStatusOf, toGaEntry, toRinex2Entry } from "./ga-entry.ts";
import {
  type ApiCall,
  defineRoute,
  parseBoolean,
  parsePositiveInteger,
  queryParameter,
  type Route,
  requireFound,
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
 * Whether a query asks for RINEX 2 and nothing else. A client that also accepts another version gets the published
 * files, because those have all the data.
 */
function asksForRinex2({ version }: Query): boolean {
  return version?.every((wanted) => [2, RINEX2_VERSION].includes(Number(wanted))) ?? false;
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
  const groupOf = ({ name, type, station, start, period }: Row): string =>
    type === "obs" ? [station, start, period, parseProductName(name).system].join() : name;
  const best = new Map<string, Row>();
  for (const row of rows) {
    const bestSoFar = best.get(groupOf(row));
    if (!bestSoFar || distanceFromUsualRate(row) < distanceFromUsualRate(bestSoFar)) best.set(groupOf(row), row);
  }
  return rows.filter((row) => best.get(groupOf(row)) === row);
}

/** Extends a page by the files that compete with its last file for a short name, so that no name is on two pages. */
async function completeLastSite(store: Store, query: Query, page: SearchPage): Promise<SearchPage> {
  const last = page.rows.at(-1);
  if (!last || !page.cursor) return page;
  const { rows, cursor } = await search(store, query, { limit: 1, cursor: page.cursor });
  const competes = rows.some(({ start, station }) => start === last.start && siteOf(station) === siteOf(last.station));
  return competes ? completeLastSite(store, query, { rows: [...page.rows, ...rows], cursor }) : page;
}

/** Returns the entries for a long or a short name. A navigation file has one RINEX 2 entry for each system. */
async function findGaEntries(call: ApiCall, name: string): Promise<GaEntry[]> {
  const asked = parseGaQuery(call.query);
  const isShort = parseFileName(name)?.style === "short";
  const named = isShort
    ? requireFound(
        await findRinex2File(call.archive.store, `${name.split(".", 2).join(".").replace(/o$/i, "d")}.gz`),
        `file ${name}`,
      )
    : undefined;
  const row = named?.source ?? rowOf(await requireIndexRecord(call.archive, name));
  const isRinex2 = isShort || asksForRinex2(asked);
  const version = isRinex2 ? RINEX2_VERSION : row.version;
  const { query, keeps } = splitStatusFilter(asked);
  if (!matchesQuery({ ...row, version }, query) || !keeps(row)) {
    const facts = `version ${version.toFixed(2)} and ${gaStatusOf(row)}`;
    throw new NotFoundError(`${named?.name ?? row.name}, which is ${facts}, does not pass the filters`);
  }
  if (!isRinex2) return [await toGaEntry(row, call)];
  const files = named ? [named] : rinex2FilesOf(row);
  if (files.length === 0)
    throw new NotFoundError(`RINEX 2.11 has no file for the period or the systems of ${row.name}`);
  return files.map((file) => toRinex2Entry(file, call));
}

/**
 * Returns one page of matching files if the request has `limit` or `cursor`, and otherwise all of them. `selectRows` is
 * applied only to a complete result, and never to a page.
 */
async function searchGaEntries(call: ApiCall, selectRows = (rows: Row[]): Row[] => rows): Promise<GaEntry[]> {
  const { limit, cursor, ...parameters } = call.query;
  const { store } = call.archive;
  const asked = parseGaQuery(parameters);
  const isRinex2 = asksForRinex2(asked);
  const { query, keeps } = splitStatusFilter(isRinex2 ? { ...asked, version: undefined } : asked);
  const readPage = async (from: string | undefined): Promise<SearchPage> => {
    const pageSize = parsePositiveInteger("limit", limit, MAX_PAGE_SIZE, MAX_PAGE_SIZE);
    const found = await search(store, query, { limit: pageSize, cursor: from });
    const page = isRinex2 ? await completeLastSite(store, query, found) : found;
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
  if (isRinex2)
    return (await chooseRinex2Files(store, page.rows, query.station)).map((file) => toRinex2Entry(file, call));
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
    summary:
      "Returns one file by its long or short name, if the file passes the filters. The extension of the name is ignored.",
    query: GA_PARAMETERS,
    response: z.array(gaEntrySchema),
    respond: (call) => findGaEntries(call, call.context.req.param("name") ?? ""),
  }),
];
