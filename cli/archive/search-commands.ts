import { stringify } from "csv-stringify/sync";
import { pMapIterable } from "p-map";
import { FILTERS, parseQuery } from "../../core/archive/catalog/filters.ts";
import type { Row } from "../../core/archive/catalog/row.ts";
import type { IndexRecord } from "../../core/archive/documents/index-record.ts";
import { formatIsoSecond } from "../../core/archive/publish/describe.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { type FilesPage, MAX_PAGE_SIZE } from "../../functions/api/files.ts";
import { type Client, pathOf, unlessNotFound } from "./client/client.ts";
import { readArchive, type Where } from "./connect.ts";
import { count, fileTable, say } from "./print.ts";

const ROWS_AFTER_A_CURSOR = 100;

export type Filters = Partial<Record<keyof typeof FILTERS, string>>;

interface QueryOptions extends Where, Filters {
  json?: boolean;
  csv?: boolean;
  urls?: boolean;
  limit?: number;
  cursor?: string;
}

/** Returns the filters among a command's options. A wrong one is refused before any archive is opened. */
export function filtersOf(options: Filters): Record<string, string> {
  const filters = Object.fromEntries(Object.entries(options).filter(([name]) => name in FILTERS));
  parseQuery(filters);
  return filters;
}

/** Without a limit or a cursor it returns all that matches. */
export async function find(
  client: Client,
  filters: Record<string, string>,
  { limit, cursor, urls }: Pick<QueryOptions, "limit" | "cursor" | "urls"> = {},
): Promise<FilesPage["rows"]> {
  const most = limit ?? (cursor === undefined ? Infinity : ROWS_AFTER_A_CURSOR);
  const rows: FilesPage["rows"] = [];
  do {
    const paging = { limit: Math.min(MAX_PAGE_SIZE, most - rows.length), cursor };
    const page = await client.get<FilesPage>("/api/files", { ...filters, ...paging, links: urls });
    rows.push(...page.rows);
    cursor = page.cursor;
  } while (cursor && rows.length < most);
  if (cursor) process.stderr.write(`There may be more: --cursor ${cursor}\n`);
  return rows;
}

export async function query(options: QueryOptions): Promise<number> {
  const filters = filtersOf(options);
  const print = async (client: Client): Promise<number> => {
    if (options.urls && client.runner === "nobody")
      throw new UsageError("links work only while the archive is served; start serve, or use get", { option: "urls" });
    const rows = await find(client, filters, options);
    const recordOf = ({ name }: Row): Promise<IndexRecord | undefined> =>
      unlessNotFound(client.get<IndexRecord>(pathOf`/api/files/${name}`));
    if (options.json) {
      let separator = "[\n";
      for await (const record of pMapIterable(rows, recordOf, { concurrency: 8 })) {
        if (!record) continue;
        process.stdout.write(separator + JSON.stringify(record));
        separator = ",\n";
      }
      say(separator === "[\n" ? "[]" : "\n]");
    } else if (options.csv) {
      process.stdout.write(asCsv(rows));
    } else if (options.urls) {
      for (const { url = "" } of rows) say(url);
    } else {
      say(rows.length > 0 ? `${fileTable(rows)}\n\n${count(rows.length, "file")}` : "No file matches.");
    }
    return 0;
  };
  return readArchive(options, print, { sharesLinks: options.urls });
}

const CSV_COLUMNS = [
  ...[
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
  ],
  ...["completeness", "warnings", "metadataStatus", "multipath", "strength", "observationsPerSlip", "size", "sha256"],
  ...["observedShare", "positionOffset"],
];

/** Text that a spreadsheet would run as a formula gets an apostrophe in front. Negative numbers do not. */
function asCsv(rows: readonly Row[]): string {
  const string = (text: string): string => text.replace(/^(?=\s*[-=+@＝＋－＠])/, "'");
  return stringify(
    rows.map((row) => ({ ...row, start: formatIsoSecond(row.start), end: formatIsoSecond(row.end) })),
    { header: true, columns: CSV_COLUMNS, cast: { string } },
  );
}
