// Serves RINEX 2 copies of the published files, which are made on request.

import { productKey } from "../../core/archive/bucket/keys.ts";
import { stemOf } from "../../core/archive/bucket/names.ts";
import { findRinex2FileAt, isWellFormedRinex2Path, RINEX2_ROOT } from "../../core/archive/catalog/rinex2-folders.ts";
import { findForm, type Rinex2File, rinex2FilesOf } from "../../core/archive/catalog/rinex2-names.ts";
import { rowOf } from "../../core/archive/catalog/row.ts";
import { type FileRequest, findOnDemand } from "../../core/archive/jobs/on-demand.ts";
import { respondFromMetadata } from "./download.ts";
import { requireIndexRecord } from "./files.ts";
import { findOrMakeFile } from "./on-demand.ts";
import { type ApiCall, defineRoute, queryParameter, type Route, requireFound } from "./route.ts";

/** Returns the path of a copy. It ends with the short name, because clients such as gnssrefl name their file by it. */
export function rinex2PathOf({ source, name }: Rinex2File): string {
  return `/api/rinex2/${stemOf(source.name)}/${name}`;
}

/**
 * Redirects to a copy. HEAD and `If-Modified-Since` are answered from the time of the source, so a mirror that is up to
 * date makes no file, even after the cache has expired.
 */
async function respondWithCopy(call: ApiCall, findFile: () => Promise<Rinex2File>): Promise<Response> {
  const { archive, context, host } = call;
  const { cache } = host.readers;
  const lookUp = async (): Promise<Response | FileRequest> => {
    const { source, ...form } = await findFile();
    const record = await requireIndexRecord(archive, source.name);
    const request: FileRequest = { kind: "rinex2", record, form };
    const response = await respondFromMetadata(context, form.name, async () => {
      const { modified } = requireFound(await archive.store.head(productKey(record.name)), `file ${record.name}`);
      const isHead = context.req.method === "HEAD";
      const cached = isHead ? await findOnDemand({ store: archive.store, cache }, request) : undefined;
      const copy = cached && (await cache.head(cached.key));
      // lftp gives its file the time of the copy, and fetches it again unless HEAD returns that same time.
      return copy && copy.modified > modified ? copy : { modified, size: copy?.size };
    });
    return response ?? request;
  };
  const found = await host.readers.read(lookUp, context.req.raw.signal);
  if (found instanceof Response) return found;
  const { key } = await findOrMakeFile(call, async () => found);
  return context.redirect(await cache.downloadLink(key));
}

export const RINEX2_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/data/rinex2/{path}",
    // Only the last part of a file's path has a dot. The route for all of /data/ lists the folders.
    pattern: `/${RINEX2_ROOT}:path{.*\\.[^/]*}`,
    role: "anonymous",
    summary:
      "Redirects to a signed link to a RINEX 2.11 file, which is made on request. The path is YYYY/DDD/NAME, hourly/YYYY/DDD/HH/NAME or highrate/YYYY/DDD/HH/NAME, with a short name such as pots0010.25d.gz. The types are d, o, n, g, h and m.",
    makesFile: true,
    respond(call) {
      const path = new URL(call.context.req.url).pathname.slice(1);
      const hint = `; RINEX 2 files have paths such as /${RINEX2_ROOT}2025/001/pots0010.25d.gz`;
      const description = `file /${path}${isWellFormedRinex2Path(path) ? "" : hint}`;
      return respondWithCopy(call, async () =>
        requireFound(await findRinex2FileAt(call.archive.store, path), description),
      );
    },
  }),
  defineRoute({
    method: "get",
    path: "/api/rinex2/{name}/{shortName}",
    role: "anonymous",
    summary:
      "Redirects to a signed link to one published file as RINEX 2.11. The short name selects the compression, and the system of navigation data.",
    query: { signature: queryParameter("replaces the key in links that this API has returned") },
    makesFile: true,
    respond: (call) =>
      respondWithCopy(call, async () => {
        const { name, shortName } = call.context.req.param();
        const files = rinex2FilesOf(rowOf(await requireIndexRecord(call.archive, name)));
        return requireFound(findForm(files, shortName), `RINEX 2 file ${shortName} of ${name}`);
      }),
  }),
];
