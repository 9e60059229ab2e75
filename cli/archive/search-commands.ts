import { pMapIterable } from "p-map";
import { formatCsv } from "../../core/archive/catalog/export/csv.ts";
import { FILTERS, parseQuery } from "../../core/archive/catalog/filters.ts";
import type { Row } from "../../core/archive/catalog/row.ts";
import type { IndexRecord } from "../../core/archive/documents/index-record.ts";
import { formatIsoSecond } from "../../core/archive/publish/describe.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { type FilesPage, MAX_PAGE_SIZE } from "../../functions/api/files.ts";
import { type Client, routePath, unlessNotFound } from "./client/client.ts";
import { type ClientOptions, readArchive } from "./connect.ts";
import { formatCount, formatFileTable, printLine } from "./print.ts";

/** The size of a page if `--cursor` is given without `--limit`. */
const DEFAULT_PAGE_ROWS = 100;

export type Filters = Partial<Record<keyof typeof FILTERS, string>>;

interface QueryOptions extends ClientOptions, Filters {
  json?: boolean;
  csv?: boolean;
  urls?: boolean;
  limit?: number;
  cursor?: string;
}

/** Returns the filters among a command's options. Throws for an invalid filter, before any archive is opened. */
export function filtersOf(options: Filters): Record<string, string> {
  const filters = Object.fromEntries(Object.entries(options).filter(([name]) => name in FILTERS));
  parseQuery(filters);
  return filters;
}

/**
 * Returns all matching files, or one page of them if there is a limit or a cursor. If more may follow, it prints the
 * cursor for the next page.
 */
export async function searchFiles(
  client: Client,
  filters: Record<string, string>,
  { limit, cursor, urls }: Pick<QueryOptions, "limit" | "cursor" | "urls"> = {},
): Promise<FilesPage["rows"]> {
  const maxRows = limit ?? (cursor === undefined ? Infinity : DEFAULT_PAGE_ROWS);
  const rows: FilesPage["rows"] = [];
  do {
    const paging = { limit: Math.min(MAX_PAGE_SIZE, maxRows - rows.length), cursor };
    const page = await client.get<FilesPage>("/api/files", { ...filters, ...paging, links: urls });
    rows.push(...page.rows);
    cursor = page.cursor;
  } while (cursor && rows.length < maxRows);
  if (cursor) process.stderr.write(`There may be more: --cursor ${cursor}\n`);
  return rows;
}

export async function queryCommand(options: QueryOptions): Promise<number> {
  const filters = filtersOf(options);
  const print = async (client: Client): Promise<number> => {
    if (options.urls && client.runner === "nobody")
      throw new UsageError("links work only while the archive is served; start serve, or use get", { option: "urls" });
    const rows = await searchFiles(client, filters, options);
    const fetchRecord = ({ name }: Row): Promise<IndexRecord | undefined> =>
      unlessNotFound(client.get<IndexRecord>(routePath`/api/files/${name}`));
    if (options.json) {
      let separator = "[\n";
      for await (const record of pMapIterable(rows, fetchRecord, { concurrency: 8 })) {
        if (!record) continue;
        process.stdout.write(separator + JSON.stringify(record));
        separator = ",\n";
      }
      printLine(separator === "[\n" ? "[]" : "\n]");
    } else if (options.csv) {
      process.stdout.write(toCsv(rows));
    } else if (options.urls) {
      for (const { url = "" } of rows) printLine(url);
    } else {
      printLine(
        rows.length > 0 ? `${formatFileTable(rows)}\n\n${formatCount(rows.length, "file")}` : "No file matches.",
      );
    }
    return 0;
  };
  return readArchive(options, print, { sharesLinks: options.urls });
}

const CSV_COLUMNS = [
  "name",
  "station",
  "type",
  "period",
  "rate",
  "start",
  "end",
  "version",
  "systems",
  "receiver",
  "firmware",
  "antenna",
  "latitude",
  "longitude",
  "completeness",
  "warnings",
  "metadataStatus",
  "multipath",
  "strength",
  "observationsPerSlip",
  "size",
  "sha256",
  "observedShare",
  "positionOffset",
  "licence",
  "doi",
];

function toCsv(rows: readonly Row[]): string {
  return formatCsv(
    CSV_COLUMNS,
    rows.map((row) => ({ ...row, start: formatIsoSecond(row.start), end: formatIsoSecond(row.end) })),
  );
}
