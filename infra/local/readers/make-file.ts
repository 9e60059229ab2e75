import type { CachedFile } from "../../../core/archive/documents/cache.ts";
import { type FileRequest, generateOnDemand } from "../../../core/archive/jobs/on-demand.ts";
import type { Archive } from "../../../core/archive/runtime/archive.ts";
import { withScratch } from "../../../core/rinex/input/scratch.ts";
import { type ErrorBody, toErrorBody } from "../../../functions/api/errors.ts";
import type { Handler } from "../../../functions/deployed.ts";

/** An error loses its class on the way to the main thread, so one that has an answer travels as that. */
export type FileResult = { file: CachedFile } | { refusal: ErrorBody };

/** Returns the part of the API that runs in a reader's thread. */
export function createFileMaker({ store }: Archive): Handler<FileResult> {
  return async (request) => {
    try {
      const stores = { store, cache: store };
      return { file: await withScratch((scratch) => generateOnDemand(stores, request as FileRequest, scratch)) };
    } catch (error) {
      const refusal = toErrorBody(error);
      if (!refusal) throw error;
      return { refusal };
    }
  };
}
