import { qualityPage } from "../../core/archive/sky/page.ts";
import { recordNamed } from "./files.ts";
import { type Route, route } from "./route.ts";

export const QUALITY_ROUTES: readonly Route[] = [
  route({
    method: "get",
    path: "/api/files/{name}/quality",
    summary: "A daily observation file against its day's orbits, as a page with sky plots.",
    texts: ["text/html"],
    respond: async ({ archive, context }) =>
      context.html(await qualityPage(archive.store, await recordNamed(archive, context.req.param("name")))),
  }),
];
