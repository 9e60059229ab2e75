import * as z from "zod";
import { STATION_NAME } from "../../core/archive/bucket/names.ts";
import { parseQuery } from "../../core/archive/catalog/filters.ts";
import { AUDIT_ACTIONS, type AuditAction, auditEntrySchema } from "../../core/archive/documents/audit.ts";
import { searchAudit } from "../../core/archive/documents/audit-search.ts";
import { describeChoice, UsageError } from "../../core/rinex/errors.ts";
import { defineRoute, parsePositiveInteger, queryParameter, type Route } from "./route.ts";

export const MAX_AUDIT_PAGE_SIZE = 1000;

const auditPageSchema = z.object({
  entries: z.array(auditEntrySchema).describe("newest first"),
  cursor: z.string().optional().describe("present if there may be more entries, even if this page is empty"),
});

function parseAction(given: string): AuditAction {
  const action = AUDIT_ACTIONS.find((each) => each === given);
  if (!action) throw new UsageError(describeChoice({ given, valid: AUDIT_ACTIONS }), { option: "action" });
  return action;
}

function parseStation(given: string): string {
  if (!STATION_NAME.test(given))
    throw new UsageError(`"${given}" is not a station such as POTS or POTS00DEU`, { option: "station" });
  return given.toUpperCase();
}

export const AUDIT_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/audit",
    role: "operator",
    summary: "Returns the audit log: who made each decision and each change of the configuration, when and why.",
    query: {
      station: queryParameter("stations with 4 or 9 characters, separated by commas"),
      from: queryParameter("the earliest time, as in 2025-01-31 or 2025-01-31T12:00"),
      action: queryParameter(`some of ${AUDIT_ACTIONS.join(", ")}, separated by commas`),
      limit: queryParameter(`the maximum number of entries, by default 100 and up to ${MAX_AUDIT_PAGE_SIZE}`),
      cursor: queryParameter("the cursor from the previous page"),
    },
    response: auditPageSchema,
    respond({ archive, query: { station, from, action, limit, cursor } }) {
      const query = {
        stations: station?.split(/[,\s]+/).map(parseStation),
        actions: action?.split(",").map(parseAction),
        from: from === undefined ? undefined : parseQuery({ from }).from,
      };
      const pageSize = parsePositiveInteger("limit", limit, 100, MAX_AUDIT_PAGE_SIZE);
      return searchAudit(archive.store, query, { limit: pageSize, cursor });
    },
  }),
];
