import type { CachedFile } from "../../../core/archive/documents/cache.ts";
import { type FileRequest, generateOnDemand } from "../../../core/archive/jobs/on-demand.ts";
import type { Archive } from "../../../core/archive/runtime/archive.ts";
import { withScratch } from "../../../core/rinex/input/scratch.ts";
import { type ErrorBody, toErrorBody } from "../../../functions/api/errors.ts";
import type { Handler } from "../../../functions/deployed.ts";

/** An error loses its class on the way to the main thread, so an API error is returned as its response body instead. */
export type FileResult = { file: CachedFile } | { errorBody: ErrorBody };

/** Returns the handler that generates a cut, a plain copy or a report. It runs in one of the readers' threads. */
export function createFileMaker({ store }: Archive): Handler<FileResult> {
  return async (request) => {
    try {
      const stores = { store, cache: store };
      return { file: await withScratch((scratch) => generateOnDemand(stores, request as FileRequest, scratch)) };
    } catch (error) {
      const errorBody = toErrorBody(error);
      if (!errorBody) throw error;
      return { errorBody };
    }
  };
}
