// The routes for cuts. A cut is one file with a station's observations for exactly the time span that a user requests.

import * as z from "zod";
import type { CachedFile } from "../../core/archive/documents/cache.ts";
import { planCut } from "../../core/archive/jobs/cut.ts";
import { type CutNotes, cutNotesSchema } from "../../core/archive/jobs/cut-files.ts";
import { type CutPreview, cutPreviewSchema, previewCut } from "../../core/archive/jobs/cut-preview.ts";
import { CUT_LIMITS, type CutRequest, parseCut } from "../../core/archive/jobs/cut-request.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { parseSpan } from "../../core/rinex/file-name.ts";
import type { Options } from "../../core/toolbox/index.ts";
import { formatAttachmentHeader, respondWithDownload } from "./download.ts";
import { errorDetailOf, toErrorBody } from "./errors.ts";
import { findOrMakeFile } from "./on-demand.ts";
import { type ApiCall, defineRoute, parseBody, parseBoolean, queryParameter, type Route } from "./route.ts";

/** These two limits keep the response headers within the 8 kB that proxies accept. */
const MAX_LISTED_GAPS = 40;
const MAX_WARNING_CHARACTERS = 2000;

const CUT_PARAMETERS = {
  station: queryParameter("required: the station's name, with 4 or 9 characters"),
  from: queryParameter("required: the start, in the data's own time system, as in 2025-01-31T23:10"),
  to: queryParameter("required: the end, which is excluded; a date without a time means 00:00 of that day"),
  rate: queryParameter(
    "seconds between epochs, as in 30 or 30S; by default the station's rate that is nearest to 30 s",
  ),
  version: queryParameter("the RINEX version, as in 2 or 3.04; by default the major version of the files"),
  systems: queryParameter("the letters of the satellite systems to keep, as in GRE"),
  compression: queryParameter("none (the default), gz, crx or crx.gz"),
  bundle: queryParameter("true for a zip file that also contains navigation data and the site log"),
};

const cutRequestSchema = z.strictObject({
  station: z.string(),
  from: z.string(),
  to: z.string(),
  options: z.record(z.string(), z.unknown()).default({}).describe("the options of the library, as in its type Options"),
  compression: z.string().optional(),
  bundle: z.boolean().default(false),
});

const cutResponseSchema = cutNotesSchema.extend({
  size: z.int(),
  sha256: z.string(),
  url: z.string().describe("a link that works for an hour"),
});
export type CutResponse = z.infer<typeof cutResponseSchema>;

function findOrMakeCut(call: ApiCall, request: CutRequest): Promise<CachedFile> {
  return findOrMakeFile(call, async () => ({ kind: "cuts", plan: await planCut(call.archive.store, request) }));
}

async function describeCut({ host }: ApiCall, cut: CachedFile): Promise<CutResponse> {
  const url = await host.readers.cache.downloadLink(cut.key, formatAttachmentHeader(cut.name));
  return cutResponseSchema.parse({ ...cut, url });
}

/**
 * The library's option `sampling` is the parameter `rate` of the GET route, so an error about the option is renamed.
 */
function rethrowSamplingAsRate(error: unknown): never {
  const body = toErrorBody(error);
  throw body?.parameter === "sampling" ? new UsageError(errorDetailOf(body), { option: "rate" }) : error;
}

/** Converts the parameters of the GET route to options of the library. */
function parseCutOptions({ rate, version, systems }: ApiCall["query"]): Options {
  const options: Options = {};
  if (rate !== undefined) {
    const rateCodeSeconds = /^\d\d[A-Z]$/i.test(rate) ? parseSpan(rate.toUpperCase()) : undefined;
    options.sampling = rateCodeSeconds ?? Number(/^(\d*\.?\d+)s?$/i.exec(rate)?.[1]);
    if (!(options.sampling > 0))
      throw new UsageError(`"${rate}" is neither seconds, as in 30, nor a rate such as 30S or 05M`, { option: "rate" });
  }
  if (version !== undefined) {
    if (!/^[234](\.\d\d?)?$/.test(version))
      throw new UsageError(`"${version}" is not a version such as 2 or 3.05`, { option: "version" });
    // As a number, 4.00 would be 4, which allows any minor version. So exactly 4.00 is passed as text.
    options.version = /^4\.0+$/.test(version) ? "4.00" : Number(version);
  }
  if (systems !== undefined) options.systems = systems;
  return options;
}

function parseCutQuery(query: ApiCall["query"]): CutRequest {
  const { station, from, to, compression } = query;
  const bundle = parseBoolean("bundle", query.bundle);
  return parseCut({ station, from, to, compression, bundle, options: parseCutOptions(query) });
}

function buildCutHeaders({ epochs, gaps, warnings }: CutNotes): Record<string, string> {
  const listedGaps = gaps.slice(0, MAX_LISTED_GAPS).map(({ since, until }) => `${since}/${until}`);
  return {
    "Cut-Epochs": String(epochs),
    "Cut-Missing-Epochs": String(gaps.reduce((sum, gap) => sum + gap.epochs, 0)),
    "Cut-Gaps": listedGaps.join(", "),
    // Warnings quote the stations' RINEX headers, so they may contain characters that an HTTP header does not allow.
    "Cut-Warnings": warnings
      .join("; ")
      .replace(/[^ -~]/g, "?")
      .slice(0, MAX_WARNING_CHARACTERS),
  };
}

export const CUT_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/cut",
    role: "anonymous",
    summary: `Redirects to a signed link to one file with a station's observations for exactly this time span. A cut may span ${CUT_LIMITS.days} days, and read ${CUT_LIMITS.files} files or ${CUT_LIMITS.megabytes} MB. For a larger cut, the error's field job contains the body for POST /api/jobs.`,
    query: {
      ...CUT_PARAMETERS,
      redirect: queryParameter("false to get the same JSON as from POST /api/cut, instead of the redirect"),
    },
    redirectHeaders: {
      "Cut-Epochs": "the number of epochs in the file",
      "Cut-Missing-Epochs": "the number of missing epochs",
      "Cut-Gaps": `the first ${MAX_LISTED_GAPS} intervals without data, if any, each as start/end`,
      "Cut-Warnings": "the warnings, if any, for example about a change of equipment",
    },
    contentTypes: ["application/json"],
    makesFile: true,
    async respond(call) {
      const { context, query } = call;
      const shouldRedirect = parseBoolean("redirect", query.redirect ?? "true");
      const parseAndMake = async (): Promise<CachedFile> => findOrMakeCut(call, parseCutQuery(query));
      const cut = await parseAndMake().catch(rethrowSamplingAsRate);
      if (!shouldRedirect) return context.json(await describeCut(call, cut));
      for (const [name, value] of Object.entries(buildCutHeaders(cutNotesSchema.parse(cut))))
        if (value) context.header(name, value);
      return respondWithDownload(call, cut.key, { name: cut.name, from: call.host.readers.cache });
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/cut/preview",
    role: "anonymous",
    summary: "Describes a cut without making it: its gaps, its sources, and the navigation data for its days.",
    query: CUT_PARAMETERS,
    response: cutPreviewSchema,
    async respond({ archive, query }) {
      const parseAndPreview = async (): Promise<CutPreview> => previewCut(archive.store, parseCutQuery(query));
      return parseAndPreview().catch(rethrowSamplingAsRate);
    },
  }),
  defineRoute({
    method: "post",
    path: "/api/cut",
    role: "reader",
    summary:
      "Makes a cut with any of the library's options that select, convert or edit data. Returns a link to the file, with its epoch count, gaps and warnings.",
    body: cutRequestSchema,
    response: cutResponseSchema,
    makesFile: true,
    async respond(call) {
      const request = parseCut(await parseBody(call.context, cutRequestSchema));
      return describeCut(call, await findOrMakeCut(call, request));
    },
  }),
];
