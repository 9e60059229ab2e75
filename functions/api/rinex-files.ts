// The query API of Geoscience Australia's GNSS data repository, which many download scripts are written against.
import * as z from "zod";
import { digest, productKey } from "../../core/archive/bucket/keys.ts";
import { FILTERS, parseQuery, type Query } from "../../core/archive/catalog/filters.ts";
import { type Row, rowOf } from "../../core/archive/catalog/row.ts";
import { search } from "../../core/archive/catalog/search.ts";
import { iso } from "../../core/archive/publish/describe.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { MAX_LIMIT, PAGING, recordNamed, wholeNumber } from "./files.ts";
import { type Call, parameter, type Route, route } from "./route.ts";

const THEIR_NAMES = {
  stationId: "station",
  startDate: "from",
  endDate: "to",
  filePeriod: "period",
  fileType: "type",
  rinexVersion: "version",
} as const;
const DECOMPRESS = { decompress: parameter("true for links to plain RINEX text") };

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

async function entryOf(
  row: Row,
  { archive, query: { decompress = "false" }, signedLink }: Call,
): Promise<z.infer<typeof entrySchema>> {
  const { name, station, type, period, start, version, metadataStatus, uploadedAt, size, sha256, completeness } = row;
  const plain = decompress.toLowerCase() === "true";
  return {
    siteId: station.slice(0, 4),
    fileType: type,
    filePeriod: period,
    startDate: iso(start),
    rinexVersion: String(Math.floor(version)),
    fileLocation: plain
      ? signedLink(`/api/plain/${name.split(".")[0]}.rnx`)
      : await archive.store.downloadLink(productKey(name)),
    metadataStatus,
    createdAt: uploadedAt,
    modifiedAt: uploadedAt,
    fileId: digest(name, 32).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
    fileSize: size,
    fileName: name,
    sha256,
    completeness,
  };
}

function checkDecompress({ decompress = "false" }: Call["query"]): void {
  if (!/^(true|false)$/i.test(decompress))
    throw new UsageError(`"${decompress}" is neither true nor false`, { option: "decompress" });
}

/** An error names the parameter as it was given. */
function translate(parameters: Readonly<Record<string, string>>): Query {
  const theirs = Object.entries(THEIR_NAMES).filter(([name]) => name in parameters);
  const twice = theirs.find(([, ours]) => ours in parameters);
  if (twice) throw new UsageError(`this is the same filter as ${twice[1]}`, { option: twice[0] });
  const ourName = (name: string): string => theirs.find(([their]) => their === name)?.[1] ?? name;
  try {
    return parseQuery(Object.fromEntries(Object.entries(parameters).map(([name, value]) => [ourName(name), value])));
  } catch (error) {
    const [option, ours = ""] = theirs.find(([, name]) => error instanceof UsageError && name === error.option) ?? [];
    throw option ? new UsageError((error as Error).message.slice(ours.length + 2), { option }) : error;
  }
}

export const RINEX_FILE_ROUTES: readonly Route[] = [
  route({
    method: "get",
    path: "/api/rinexFiles",
    summary:
      "Searches with Geoscience Australia's parameters, and answers with its fields. A further page is named in the Link header.",
    query: {
      ...Object.fromEntries(Object.entries(THEIR_NAMES).map(([theirs, ours]) => [theirs, FILTERS[ours]])),
      ...DECOMPRESS,
      ...FILTERS,
      ...PAGING,
    },
    answer: z.array(entrySchema),
    async respond(call) {
      const { limit, cursor, decompress: _, ...parameters } = call.query;
      checkDecompress(call.query);
      const query = translate(parameters);
      const paging = limit !== undefined || cursor !== undefined;
      let page = await search(call.archive.store, query, {
        limit: wholeNumber("limit", limit, MAX_LIMIT, MAX_LIMIT),
        cursor,
      });
      while (!paging && page.cursor && page.rows.length <= MAX_LIMIT) {
        const next = await search(call.archive.store, query, { limit: MAX_LIMIT, cursor: page.cursor });
        page = { rows: [...page.rows, ...next.rows], cursor: next.cursor };
      }
      // A script that knows of no pages would take part of the answer for all of it.
      if (!paging && page.rows.length > MAX_LIMIT) {
        throw new UsageError(
          `more than ${MAX_LIMIT} files match; narrow the search, or give a limit and follow the Link header`,
        );
      }
      if (page.cursor) {
        const next = new URL(call.context.req.url);
        next.searchParams.set("cursor", page.cursor);
        call.context.header("Link", `<${next}>; rel="next"`);
      }
      return Promise.all(page.rows.map((row) => entryOf(row, call)));
    },
  }),
  route({
    method: "get",
    path: "/api/rinexFiles/{name}",
    summary: "One file by its name, whatever the extension.",
    query: DECOMPRESS,
    answer: z.array(entrySchema),
    async respond(call) {
      checkDecompress(call.query);
      return [await entryOf(rowOf(await recordNamed(call.archive, call.context.req.param("name"))), call)];
    },
  }),
];
