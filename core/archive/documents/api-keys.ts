// The named keys with which people and programs call the API. A key's secret is random and long, so its plain SHA-256
// is stored, and the secret cannot be recovered from that. A revoked key stays in the list.

import { randomBytes } from "node:crypto";
import * as z from "zod";
import { UsageError } from "../../rinex/errors.ts";
import { NotFoundError } from "../bucket/errors.ts";
import { CURRENT_FORMAT, schemaVersion } from "../bucket/json.ts";
import { API_KEYS_KEY, sha256Prefix } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import type { Attribution } from "./audit.ts";
import type { ConfigFiles } from "./config.ts";
import { type ConfigDocument, readConfigDocument, reviseConfigDocument } from "./config-document.ts";

/** Each role may do all that the roles before it may. */
export const ROLES = ["reader", "sender", "operator", "admin"] as const;
export type Role = (typeof ROLES)[number];

/** The archive's token is an admin key with this name. It is not stored in the archive. */
export const TOKEN_KEY_NAME = "admin";
/** The name is used in paths and in the keys of the drop bucket. It has no colon, unlike the other kinds of actor. */
const KEY_NAME = /^[A-Za-z0-9][\w.@-]{0,63}$/;
/** Every secret starts with this text, so that people and secret scanners can recognise it. */
export const SECRET_PREFIX = "rnx_";

export const apiKeySchema = z.object({
  name: z.string(),
  role: z.enum(ROLES),
  stations: z.array(z.string()).describe("the key's own stations; four characters mean every station of that site"),
  createdAt: z.string(),
  expiresAt: z.string().nullable(),
  revokedAt: z.string().nullable(),
  /** The SHA-256 of the secret. */
  hash: z.string(),
});
export type ApiKey = z.infer<typeof apiKeySchema>;

const apiKeysSchema = z.object({ schemaVersion, keys: z.array(apiKeySchema) });

const API_KEYS: ConfigDocument<z.infer<typeof apiKeysSchema>> = {
  key: API_KEYS_KEY,
  schema: apiKeysSchema,
  empty: { schemaVersion: CURRENT_FORMAT, keys: [] },
};

export const KEY_STATES = ["active", "expired", "revoked"] as const;

export function stateOfKey({ revokedAt, expiresAt }: ApiKey): (typeof KEY_STATES)[number] {
  if (revokedAt !== null) return "revoked";
  return expiresAt !== null && Date.parse(expiresAt) <= Date.now() ? "expired" : "active";
}

export function hashOfSecret(secret: string): string {
  return sha256Prefix(secret, 64);
}

/** Returns all keys, oldest first. */
export async function readApiKeys(store: Store, files: ConfigFiles): Promise<readonly ApiKey[]> {
  return (await readConfigDocument(store, files, API_KEYS)).keys;
}

/** Returns the newest key of a name. A name can be given to a new key once its earlier key has ended. */
export function findKeyByName(keys: readonly ApiKey[], name: string): ApiKey | undefined {
  return keys.findLast((key) => key.name.toLowerCase() === name.toLowerCase());
}

/** The time of an upload comes from the storage, whose clock may differ from that of the API by this much. */
const MAX_CLOCK_DIFFERENCE_MILLISECONDS = 60_000;

/**
 * Returns the stations for which the sender's key of this name could upload at a time, or undefined if no sender has
 * ever had the name. A later key of the same name changes nothing, and a link that outlives its key allows no station.
 */
export function stationsOfSenderAt(keys: readonly ApiKey[], name: string, time: string): string[] | undefined {
  const at = Date.parse(time);
  const wasActive = ({ createdAt, expiresAt, revokedAt }: ApiKey): boolean =>
    Date.parse(createdAt) <= at + MAX_CLOCK_DIFFERENCE_MILLISECONDS &&
    [expiresAt, revokedAt].every((end) => end === null || at < Date.parse(end));
  const senders = keys.filter((key) => key.role === "sender" && key.name.toLowerCase() === name.toLowerCase());
  return senders.length === 0 ? undefined : (senders.find(wasActive)?.stations ?? []);
}

export type NewKey = Pick<ApiKey, "name" | "role" | "stations" | "expiresAt">;

function validateNewKey({ name, role, stations, expiresAt }: NewKey): void {
  if (!KEY_NAME.test(name))
    throw new UsageError(`"${name}" is not a name for a key: use up to 64 letters, digits and the characters . _ - @`);
  if (name.toLowerCase() === TOKEN_KEY_NAME)
    throw new UsageError(`${TOKEN_KEY_NAME} is the name of the archive's token; choose another name`);
  if (role === "sender" && stations.length === 0)
    throw new UsageError("a sender needs the stations that it may upload for", { option: "station" });
  if ((role === "operator" || role === "admin") && stations.length > 0)
    throw new UsageError(`an ${role} works with all stations, and cannot be limited to some`, { option: "station" });
  if (expiresAt !== null && Date.parse(expiresAt) <= Date.now())
    throw new UsageError(`the key would end at ${expiresAt}, which is in the past`, { option: "expires" });
}

/** Stores a new key, and returns it with its secret. */
export async function addApiKey(
  store: Store,
  given: NewKey,
  attribution: Attribution,
): Promise<{ key: ApiKey; secret: string }> {
  validateNewKey(given);
  const { name, role, stations, expiresAt } = given;
  const secret = SECRET_PREFIX + randomBytes(24).toString("hex");
  const key = { ...given, createdAt: new Date().toISOString(), revokedAt: null, hash: hashOfSecret(secret) };
  const facts = [role, stations.length > 0 && `for ${stations.join(", ")}`, expiresAt && `until ${expiresAt}`];
  await reviseConfigDocument(store, API_KEYS, attribution, ({ keys }) => {
    // If the answer to a successful write is lost, the update is repeated, and finds its own key.
    const others = keys.filter(({ hash }) => hash !== key.hash);
    const earlier = findKeyByName(others, name);
    if (earlier && stateOfKey(earlier) === "active")
      throw new UsageError(`there already is a key named ${earlier.name}; revoke it first, or choose another name`);
    return {
      document: { schemaVersion: CURRENT_FORMAT, keys: [...others, key] },
      change: { action: "key-add", subject: name, detail: facts.filter(Boolean).join(" "), stations },
    };
  });
  return { key, secret };
}

/** Revokes the key of a name, and returns it. */
export async function revokeApiKey(store: Store, name: string, attribution: Attribution): Promise<ApiKey> {
  if (name.toLowerCase() === TOKEN_KEY_NAME)
    throw new UsageError(`${TOKEN_KEY_NAME} is the archive's token; to end it, give the archive a new token`);
  const revokedAt = new Date().toISOString();
  const { keys } = await reviseConfigDocument(store, API_KEYS, attribution, (current) => {
    const key = requireKey(current.keys, name);
    if (key.revokedAt !== null && key.revokedAt !== revokedAt)
      throw new UsageError(`the key ${key.name} was already revoked at ${key.revokedAt}`);
    return {
      document: { ...current, keys: current.keys.map((each) => (each === key ? { ...key, revokedAt } : each)) },
      change: { action: "key-revoke", subject: key.name, stations: key.stations },
    };
  });
  return requireKey(keys, name);
}

function requireKey(keys: readonly ApiKey[], name: string): ApiKey {
  const key = findKeyByName(keys, name);
  if (!key) throw new NotFoundError(`there is no key named ${name}`);
  return key;
}
