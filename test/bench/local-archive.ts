import { startLocalArchive } from "../../infra/local/archive.ts";

const REQUESTS = { fetch: "GET", head: "HEAD", put: "PUT", remove: "DELETE", page: "LIST" };

export const total = (counts) => Object.values(counts).reduce((sum, count) => sum + count, 0);

/**
 * Calls `work` with a local archive, and with running counts of the S3 requests that its functions would make on AWS.
 */
export async function withLocalArchive(options, work) {
  const requests = {};
  const intercept = (_, method) => {
    if (method in REQUESTS) requests[REQUESTS[method]] = (requests[REQUESTS[method]] ?? 0) + 1;
  };
  const local = await startLocalArchive({ ...options, intercept });
  return work({ local, archive: local.archive, requests }).finally(() => local.close());
}
