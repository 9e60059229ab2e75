// The route that gives a client a copy of the rules, so that it can name files as ingest would without sending them.

import * as z from "zod";
import { API_KEYS_KEY } from "../../core/archive/bucket/keys.ts";
import { readConfigVersion, readSettings } from "../../core/archive/documents/config.ts";
import { rulesSchema } from "../../core/archive/documents/rules.ts";
import { defineRoute, queryParameter, type Route } from "./route.ts";

/** A page ends after this many bytes. With one more file, and in base64, it still fits into a response of Lambda. */
const PAGE_BYTES = 2 ** 20;

const rulesPageSchema = z.object({
  settings: rulesSchema.omit({ files: true }).describe("the settings that affect ingest"),
  files: z.array(z.object({ key: z.string(), base64: z.string() })).describe("the active files, sorted by key"),
  cursor: z.string().optional().describe("present if another page follows"),
});
export type RulesPage = z.infer<typeof rulesPageSchema>;

export const RULES_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/config/rules",
    role: "operator",
    summary: "Returns the settings and the configuration files that ingest uses, in pages. The keys are left out.",
    query: { cursor: queryParameter("the cursor of the previous page") },
    response: rulesPageSchema,
    async respond({ archive: { store }, query: { cursor = "" } }) {
      const { files: checksums, ...settings } = rulesSchema.parse(await readSettings(store));
      const keys = Object.keys(checksums).filter((key) => key !== API_KEYS_KEY && key > cursor);
      const files: RulesPage["files"] = [];
      let size = 0;
      for (const key of keys.sort()) {
        const bytes = await readConfigVersion(store, checksums[key]);
        size += bytes.length;
        if (size > PAGE_BYTES && files.length > 0) return { settings, files, cursor: files[files.length - 1].key };
        files.push({ key, base64: bytes.toString("base64") });
      }
      return { settings, files };
    },
  }),
];
