import { TransientError } from "../../core/archive/bucket/errors.ts";
import { recordNamed } from "./files.ts";
import { fileOnDemand } from "./on-demand.ts";
import { type Route, route } from "./route.ts";

export const QUALITY_ROUTES: readonly Route[] = [
  route({
    method: "get",
    path: "/api/files/{name}/quality",
    summary: "A daily observation file against its day's orbits, as a page with sky plots.",
    texts: ["text/html"],
    makesFile: true,
    async respond(call) {
      const { archive, host, context } = call;
      const name = context.req.param("name");
      const { key } = await fileOnDemand(call, async () => ({
        kind: "quality",
        record: await recordNamed(archive, name),
      }));
      const page = await host.readers.cache.read(key);
      if (!page) throw new TransientError(`the page of ${name} has just expired`);
      return context.html(String(page.bytes));
    },
  }),
];
