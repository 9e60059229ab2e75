import { TransientError } from "../../core/archive/bucket/errors.ts";
import { requireIndexRecord } from "./files.ts";
import { findOrMakeFile } from "./on-demand.ts";
import { defineRoute, type Route } from "./route.ts";

export const QUALITY_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/files/{name}/quality",
    summary: "A daily observation file against its day's orbits, as a page with sky plots.",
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
      if (!page) throw new TransientError(`the page of ${name} has just expired`);
      return context.html(String(page.bytes));
    },
  }),
];
