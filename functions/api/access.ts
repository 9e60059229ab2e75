import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { Context } from "hono";
import { getCookie, setCookie } from "hono/cookie";
import { LINK_LIFETIME_SECONDS } from "../../core/archive/bucket/bucket.ts";

const COOKIE_NAME = "rinex-archive";
const SESSION_SECONDS = 30 * 86_400;
export const MIN_TOKEN_LENGTH = 16;

/** Who may call: whoever has the token, or a cookie or link that was signed with it. */
export class Authenticator {
  private readonly token: string;

  constructor(token: string) {
    if (token.length < MIN_TOKEN_LENGTH)
      throw new Error(`the API token must have at least ${MIN_TOKEN_LENGTH} characters`);
    this.token = token;
  }

  /**
   * Basic authentication is taken so that a script needs no change but `https://user:TOKEN@host`. lftp sends that only
   * when challenged, and a function URL renames the challenge, so the cookie may hold the token itself.
   */
  isAuthenticated(context: Context): boolean {
    const [scheme, value = ""] = (context.req.header("authorization") ?? "").split(" ");
    const presentedToken = /^basic$/i.test(scheme)
      ? Buffer.from(value, "base64")
          .toString()
          .replace(/^[^:]*:/, "")
      : value;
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

  signIn(context: Context, given: string): boolean {
    if (!equalsInConstantTime(given.trim(), this.token)) return false;
    const cookie = {
      httpOnly: true,
      secure: context.req.url.startsWith("https:"),
      sameSite: "Lax",
      path: "/",
      maxAge: SESSION_SECONDS,
    } as const;
    setCookie(context, COOKIE_NAME, this.sign(COOKIE_NAME, SESSION_SECONDS), cookie);
    return true;
  }

  signPath(path: string): string {
    return `${path}?signature=${this.sign(path, LINK_LIFETIME_SECONDS)}`;
  }

  private sign(subject: string, seconds: number): string {
    return this.computeSignature(subject, Math.floor(Date.now() / 1000) + seconds);
  }

  private computeSignature(subject: string, expires: number): string {
    return `${expires}.${createHmac("sha256", this.token).update(`${subject} ${expires}`).digest("base64url")}`;
  }

  private isValidSignature(subject: string, signature = ""): boolean {
    const expires = Number(signature.split(".")[0]);
    return expires > Date.now() / 1000 && equalsInConstantTime(signature, this.computeSignature(subject, expires));
  }
}

function equalsInConstantTime(a: string, b: string): boolean {
  const hash = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(hash(a), hash(b));
}
