import { TransientError } from "../../core/archive/bucket/errors.ts";
import { requireIndexRecord } from "./files.ts";
import { findOrMakeFile } from "./on-demand.ts";
import { defineRoute, type Route } from "./route.ts";

export const QUALITY_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/files/{name}/quality",
    role: "anonymous",
    summary: "Returns an HTML page with sky plots, which compares a daily observation file with the orbits of its day.",
    contentTypes: ["text/html"],
    makesFile: true,
    async respond(call) {
      const { archive, host, context } = call;
      const name = context.req.param("name");
      const { key } = await findOrMakeFile(call, async () => ({
        kind: "quality",
        record: await requireIndexRecord(archive, name),
      }));
      const page = await host.readers.cache.read(key);
      if (!page) throw new TransientError(`the quality page of ${name} has just expired from the cache`);
      return context.html(String(page.bytes));
    },
  }),
];
