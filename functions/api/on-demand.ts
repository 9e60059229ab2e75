import type { CachedFile } from "../../core/archive/documents/cache.ts";
import { type FileRequest, findOnDemand } from "../../core/archive/jobs/on-demand.ts";
import type { ApiCall } from "./route.ts";

/**
 * Returns a file from the cache, and generates the file first if it is missing. The lookup runs as an ordinary read, so
 * a request for a cached file does not wait behind the files that are being generated.
 */
export async function findOrMakeFile(
  { archive: { store }, host: { readers }, context }: ApiCall,
  buildRequest: () => Promise<FileRequest>,
): Promise<CachedFile> {
  const { signal } = context.req.raw;
  const lookUpInCache = async (): Promise<{ request: FileRequest; file?: CachedFile }> => {
    const request = await buildRequest();
    return { request, file: await findOnDemand({ store, cache: readers.cache }, request) };
  };
  const { request, file } = await readers.read(lookUpInCache, signal);
  return file ?? readers.makeFile(request, signal);
}
