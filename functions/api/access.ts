import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { Context } from "hono";
import { getCookie, setCookie } from "hono/cookie";
import { LINK_LIFETIME_SECONDS } from "../../core/archive/bucket/bucket.ts";

const COOKIE_NAME = "rinex-archive";
const SESSION_SECONDS = 30 * 86_400;
export const MIN_TOKEN_LENGTH = 16;

/**
 * Decides whether a request is authenticated. It is, if it carries the archive's token, or a cookie or link that was
 * signed with the token. The server stores no sessions, so a new token invalidates all these cookies and links.
 */
export class Authenticator {
  private readonly token: string;

  constructor(token: string) {
    if (token.length < MIN_TOKEN_LENGTH)
      throw new Error(`the API token must have at least ${MIN_TOKEN_LENGTH} characters`);
    this.token = token;
  }

  /**
   * Basic authentication is accepted, so that an existing script only needs a URL of the form
   * `https://user:TOKEN@host`.
   *
   * The cookie may also contain the token itself. lftp needs that on AWS: it sends a password only after a
   * `WWW-Authenticate` challenge, and a Lambda function URL renames that header.
   */
  isAuthenticated(context: Context): boolean {
    const [scheme, value = ""] = (context.req.header("authorization") ?? "").split(" ");
    const presentedToken = /^basic$/i.test(scheme) ? decodeBasicPassword(value) : value;
    const isSignedLink =
      /^(GET|HEAD)$/.test(context.req.method) &&
      this.isValidSignature(context.req.path, context.req.query("signature"));
    const cookie = getCookie(context, COOKIE_NAME) ?? "";
    return (
      equalsInConstantTime(presentedToken, this.token) ||
      isSignedLink ||
      equalsInConstantTime(cookie, this.token) ||
      this.isValidSignature(COOKIE_NAME, cookie)
    );
  }

  /** Sets a session cookie and returns true if `presentedToken` is correct. */
  signIn(context: Context, presentedToken: string): boolean {
    if (!equalsInConstantTime(presentedToken.trim(), this.token)) return false;
    const cookieOptions = {
      httpOnly: true,
      secure: context.req.url.startsWith("https:"),
      sameSite: "Lax",
      path: "/",
      maxAge: SESSION_SECONDS,
    } as const;
    setCookie(context, COOKIE_NAME, this.sign(COOKIE_NAME, SESSION_SECONDS), cookieOptions);
    return true;
  }

  /** Appends a signature that allows GET and HEAD requests for this path without the token, for a limited time. */
  signPath(path: string): string {
    return `${path}?signature=${this.sign(path, LINK_LIFETIME_SECONDS)}`;
  }

  private sign(subject: string, seconds: number): string {
    return this.computeSignature(subject, Math.floor(Date.now() / 1000) + seconds);
  }

  /** Returns `EXPIRES.HMAC`. `subject` is a path or the cookie's name, and `expires` is a Unix time in seconds. */
  private computeSignature(subject: string, expires: number): string {
    return `${expires}.${createHmac("sha256", this.token).update(`${subject} ${expires}`).digest("base64url")}`;
  }

  private isValidSignature(subject: string, signature = ""): boolean {
    const expires = Number(signature.split(".")[0]);
    return expires > Date.now() / 1000 && equalsInConstantTime(signature, this.computeSignature(subject, expires));
  }
}

function decodeBasicPassword(base64Credentials: string): string {
  const userAndPassword = Buffer.from(base64Credentials, "base64").toString();
  return userAndPassword.replace(/^[^:]*:/, "");
}

/** Compares secrets without leaking their content through timing. The hashes give both inputs the same length. */
function equalsInConstantTime(a: string, b: string): boolean {
  const hash = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(hash(a), hash(b));
}
