import type { CachedFile } from "../../core/archive/documents/cache.ts";
import { type FileRequest, findOnDemand } from "../../core/archive/jobs/on-demand.ts";
import type { Call } from "./route.ts";

/** Returns a file in the cache. One that is there already does not wait behind those that are being made. */
export async function fileOnDemand(
  { archive: { store }, host: { readers }, context }: Call,
  describe: () => Promise<FileRequest>,
): Promise<CachedFile> {
  const { signal } = context.req.raw;
  const look = async (): Promise<{ request: FileRequest; file?: CachedFile }> => {
    const request = await describe();
    return { request, file: await findOnDemand({ store, cache: readers.cache }, request) };
  };
  const { request, file } = await readers.read(look, signal);
  return file ?? readers.make(request, signal);
}
