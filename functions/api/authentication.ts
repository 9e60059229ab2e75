// Finds out who makes a request. A caller proves that in one of three ways:
//
// 1. with a secret, which is the archive's token or the secret of a named key;
// 2. with a session cookie, which the console gets for a secret;
// 3. with a signed link, which works for one path and an hour.
//
// The server stores no sessions. Cookies and links are signed with the token, and with the hash of the key that they
// stand for. The key is looked up at each request. So revoking a key ends its cookies and links at once, and a new
// token ends all of them.

import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import { unescape as decodeLeniently } from "node:querystring";
import type { Context } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { ANONYMOUS } from "../../core/archive/access/caller.ts";
import { LINK_LIFETIME_SECONDS } from "../../core/archive/bucket/bucket.ts";
import type { Store } from "../../core/archive/bucket/store.ts";
import {
  type ApiKey,
  findKeyByName,
  hashOfSecret,
  readApiKeys,
  SECRET_PREFIX,
  stateOfKey,
  TOKEN_KEY_NAME,
} from "../../core/archive/documents/api-keys.ts";
import { readSettings } from "../../core/archive/documents/config.ts";
import { needsKeyError } from "./errors.ts";
import { FailedAttempts } from "./failed-attempts.ts";
import type { ApiContext, Identity } from "./route.ts";

const COOKIE_NAME = "rinex-archive";
const SESSION_SECONDS = 30 * 86_400;
/** A signature is `EXPIRES.HMAC` for the token, and `EXPIRES.HMAC.NAME` for a named key. `EXPIRES` is a Unix time. */
const SIGNATURE = /^(\d{1,12})\.[\w-]{43}(?:\.(.+))?$/;
export const MIN_TOKEN_LENGTH = 16;

/** With this header, a command names its user to an archive that has no token. */
export const USER_HEADER = "Rnx-Archive-User";
const MAX_USER_LENGTH = 200;

const TOKEN_IDENTITY: Identity = { name: TOKEN_KEY_NAME, role: "admin", stations: [] };

export class Authenticator {
  private readonly store: Store;
  /** Without a token, a caller who presents no key is an admin. See `ApiHost.token`. */
  private readonly token: string | undefined;
  private readonly failures = new FailedAttempts();

  constructor(store: Store, token: string | undefined) {
    if (token !== undefined && token.length < MIN_TOKEN_LENGTH)
      throw new Error(`the API token must have at least ${MIN_TOKEN_LENGTH} characters`);
    this.store = store;
    this.token = token;
  }

  /**
   * Returns the caller of a request. It throws for a key that is unknown or has ended. Such a caller is not treated as
   * anonymous, because a script would then silently miss its restricted data.
   *
   * The cookie may also contain a secret itself. lftp needs that on AWS: it sends a password only after a
   * `WWW-Authenticate` challenge, and a Lambda function URL renames that header.
   */
  async identify(context: ApiContext): Promise<Identity> {
    const { req: request, env } = context;
    const cookie = getCookie(context, COOKIE_NAME) ?? "";
    const linkSignature = /^(GET|HEAD)$/.test(request.method) ? request.query("signature") : undefined;
    const identity =
      (await this.verifySecret(secretOf(request.header("authorization")), env.address)) ??
      (await this.verifySignature(request.path, linkSignature)) ??
      (await (SIGNATURE.test(cookie)
        ? this.verifySignature(COOKIE_NAME, cookie)
        : this.verifySecret(cookie, env.address)));
    if (identity) return identity;
    if (this.token !== undefined) return ANONYMOUS;
    return { ...TOKEN_IDENTITY, name: userOf(request.header(USER_HEADER)) };
  }

  /** Sets a session cookie for a correct secret, and returns its identity. Throws otherwise. */
  async signIn(context: ApiContext, secret: string): Promise<Identity> {
    const { address } = context.env;
    this.failures.requireAllowed(address);
    let identity: Identity | undefined;
    try {
      identity = await this.verifySecret(secret, address, false);
    } finally {
      if (!identity && this.token !== undefined) this.failures.record(address);
    }
    if (!identity && this.token !== undefined) throw needsKeyError("the token or key is wrong");
    // An archive without a token needs no session for its admin.
    if (!identity) return TOKEN_IDENTITY;
    setCookie(context, COOKIE_NAME, this.sign(identity, COOKIE_NAME, SESSION_SECONDS), {
      httpOnly: true,
      secure: context.req.url.startsWith("https:"),
      sameSite: "Lax",
      path: "/",
      maxAge: SESSION_SECONDS,
    });
    return identity;
  }

  /** Returns a path with a signature that allows GET and HEAD requests for it as this caller, for a limited time. */
  signPath(identity: Identity, path: string): string {
    const needsNoSignature = identity.role === "anonymous" || (this.token === undefined && !identity.hash);
    return needsNoSignature ? path : `${path}?signature=${this.sign(identity, path, LINK_LIFETIME_SECONDS)}`;
  }

  private async readKeys(): Promise<readonly ApiKey[]> {
    return readApiKeys(this.store, (await readSettings(this.store)).files);
  }

  /**
   * A key's secret is too long to be guessed, so a correct one is accepted from any address. The token may have been
   * chosen by a person, so it is not compared for an address that has sent too many wrong secrets.
   */
  private async verifySecret(secret: string, address: string, recordsFailure = true): Promise<Identity | undefined> {
    if (secret === "") return undefined;
    const looksLikeKey = secret.startsWith(SECRET_PREFIX);
    const hash = hashOfSecret(secret);
    const key = looksLikeKey ? (await this.readKeys()).find((each) => each.hash === hash) : undefined;
    if (key && stateOfKey(key) === "active") return key;
    if (key)
      throw needsKeyError(`the key ${key.name} ${key.revokedAt ? "has been revoked" : `expired at ${key.expiresAt}`}`);
    if (this.token !== undefined) {
      this.failures.requireAllowed(address);
      if (equalsInConstantTime(secret, this.token)) return TOKEN_IDENTITY;
      if (recordsFailure) this.failures.record(address, hash);
    }
    if (looksLikeKey) throw needsKeyError("this archive has no such key");
    return undefined;
  }

  /** `subject` is a path or the cookie's name. */
  private async verifySignature(subject: string, signature = ""): Promise<Identity | undefined> {
    const [, expires, name] = SIGNATURE.exec(signature) ?? [];
    if (!(Number(expires) > Date.now() / 1000)) return undefined;
    const key = name === undefined ? undefined : findKeyByName(await this.readKeys(), name);
    if (name !== undefined && (!key || stateOfKey(key) !== "active")) return undefined;
    const identity = key ?? TOKEN_IDENTITY;
    return equalsInConstantTime(signature, this.computeSignature(identity, subject, Number(expires)))
      ? identity
      : undefined;
  }

  private sign(identity: Identity, subject: string, seconds: number): string {
    return this.computeSignature(identity, subject, Math.floor(Date.now() / 1000) + seconds);
  }

  private computeSignature({ name, hash = "" }: Identity, subject: string, expires: number): string {
    const hmac = createHmac("sha256", (this.token ?? "") + hash)
      .update(`${subject} ${expires}`)
      .digest("base64url");
    return hash ? `${expires}.${hmac}.${name}` : `${expires}.${hmac}`;
  }
}

/** The name of a user has a colon, so that it cannot be mistaken for the name of a key. */
function userOf(header = ""): string {
  const user = decodeLeniently(header).slice(0, MAX_USER_LENGTH);
  return user.includes(":") ? user : "user:local";
}

export function hasSessionCookie(context: Context): boolean {
  return SIGNATURE.test(getCookie(context, COOKIE_NAME) ?? "");
}

export function signOut(context: Context): void {
  deleteCookie(context, COOKIE_NAME, { path: "/" });
}

/**
 * Returns the secret in an `Authorization` header, or an empty text. Basic authentication is accepted, so that an
 * existing script only needs a URL of the form `https://user:SECRET@host`.
 */
function secretOf(authorization = ""): string {
  const [scheme, value = ""] = authorization.split(" ");
  if (!/^basic$/i.test(scheme)) return value;
  const userAndPassword = Buffer.from(value, "base64").toString();
  return userAndPassword.replace(/^[^:]*:/, "");
}

/** Compares secrets without leaking their content through timing. The hashes give both inputs the same length. */
function equalsInConstantTime(a: string, b: string): boolean {
  const hash = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(hash(a), hash(b));
}
