// The routes for named keys, and the route that tells a caller who it is.

import * as z from "zod";
import { isAmongStations, STATION_NAME } from "../../core/archive/bucket/names.ts";
import { parseQuery } from "../../core/archive/catalog/filters.ts";
import { listKnownStations } from "../../core/archive/catalog/known-stations.ts";
import {
  type ApiKey,
  addApiKey,
  apiKeySchema,
  KEY_STATES,
  ROLES,
  readApiKeys,
  revokeApiKey,
  stateOfKey,
} from "../../core/archive/documents/api-keys.ts";
import { readSettings } from "../../core/archive/documents/config.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { hasSessionCookie } from "./authentication.ts";
import { reasonSchema } from "./decisions.ts";
import { defineRoute, parseBody, type Route } from "./route.ts";

const sessionSchema = z.object({
  name: z.string().describe("the name of the caller's key, or anonymous"),
  role: z.enum(["anonymous", ...ROLES]),
  stations: apiKeySchema.shape.stations,
  isSignedIn: z.boolean().describe("whether the caller has signed in to the console, and can therefore sign out"),
});
export type Session = z.infer<typeof sessionSchema>;

const listedKeySchema = apiKeySchema.omit({ hash: true }).extend({ state: z.enum(KEY_STATES) });
export type ListedKey = z.infer<typeof listedKeySchema>;

const newKeyRequestSchema = reasonSchema.extend({
  name: z.string(),
  role: z.enum(ROLES),
  stations: z
    .array(
      z.string().regex(STATION_NAME, { error: ({ input }) => `"${input}" is not a station such as POTS or POTS00DEU` }),
    )
    .default([])
    .describe("the stations whose hidden data the key may read, and for which a sender may upload"),
  expires: z.string().optional().describe("the time at which the key stops working; a date alone includes its day"),
});

const newKeySchema = listedKeySchema.extend({
  secret: z.string().describe("the secret; it is not stored, and cannot be shown again"),
  warnings: z.array(z.string()),
});
export type NewKeyResponse = z.infer<typeof newKeySchema>;

function toListedKey(key: ApiKey): ListedKey {
  return listedKeySchema.parse({ ...key, state: stateOfKey(key) });
}

/** The time is read like the end of a search's range. */
function parseExpiry(text: string): string {
  try {
    return new Date(1000 * (parseQuery({ to: text }).to ?? NaN)).toISOString();
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(error.detail, { option: "expires" }) : error;
  }
}

export const KEY_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/api/session",
    role: "anonymous",
    summary: "Returns the caller's name, role and stations.",
    response: sessionSchema,
    respond: async ({ caller: { name, role, stations }, context }) => ({
      name,
      role,
      stations,
      isSignedIn: role !== "anonymous" && hasSessionCookie(context),
    }),
  }),
  defineRoute({
    method: "get",
    path: "/api/keys",
    role: "admin",
    summary: "Lists the named keys, oldest first, including those that have ended.",
    response: z.array(listedKeySchema),
    respond: async ({ archive: { store } }) =>
      (await readApiKeys(store, (await readSettings(store)).files)).map(toListedKey),
  }),
  defineRoute({
    method: "post",
    path: "/api/keys",
    role: "admin",
    summary: "Creates a key, and returns its secret.",
    body: newKeyRequestSchema,
    response: newKeySchema,
    async respond({ archive: { store }, caller, context }) {
      const { name, role, expires, reason, ...body } = await parseBody(context, newKeyRequestSchema);
      const stations = [...new Set(body.stations.map((station) => station.toUpperCase()))];
      const expiresAt = expires === undefined ? null : parseExpiry(expires);
      const known = await listKnownStations(store);
      const unknown = stations.filter((id) => !known.some((station) => isAmongStations(station, [id])));
      const { key, secret } = await addApiKey(
        store,
        { name, role, stations, expiresAt },
        { actor: caller.name, reason },
      );
      return { ...toListedKey(key), secret, warnings: unknown.map((id) => `the archive has no station ${id} yet`) };
    },
  }),
  defineRoute({
    method: "post",
    path: "/api/keys/{name}/revoke",
    role: "admin",
    summary: "Revokes a key. Its sessions in the console end too.",
    body: reasonSchema,
    response: listedKeySchema,
    async respond({ archive, caller, context }) {
      const { reason } = await parseBody(context, reasonSchema);
      return toListedKey(
        await revokeApiKey(archive.store, context.req.param("name") ?? "", { actor: caller.name, reason }),
      );
    },
  }),
];
