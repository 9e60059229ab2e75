import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { Context } from "hono";
import { getCookie, setCookie } from "hono/cookie";
import { LINK_LIFETIME_SECONDS } from "../../core/archive/bucket/bucket.ts";

const COOKIE = "rinex-archive";
const SESSION_SECONDS = 30 * 86_400;
export const SHORTEST_TOKEN = 16;

/** Who may call: whoever has the token, or a cookie or link that was signed with it. */
export class Access {
  private readonly token: string;

  constructor(token: string) {
    if (token.length < SHORTEST_TOKEN) throw new Error(`the API token must have at least ${SHORTEST_TOKEN} characters`);
    this.token = token;
  }

  /**
   * Basic authentication is taken so that a script needs no change but `https://user:TOKEN@host`. lftp sends that only
   * when challenged, and a function URL renames the challenge, so the cookie may hold the token itself.
   */
  admits(context: Context): boolean {
    const [scheme, value = ""] = (context.req.header("authorization") ?? "").split(" ");
    const given = /^basic$/i.test(scheme)
      ? Buffer.from(value, "base64")
          .toString()
          .replace(/^[^:]*:/, "")
      : value;
    const linked =
      /^(GET|HEAD)$/.test(context.req.method) && this.verifies(context.req.path, context.req.query("signature"));
    const cookie = getCookie(context, COOKIE) ?? "";
    return same(given, this.token) || linked || same(cookie, this.token) || this.verifies(COOKIE, cookie);
  }

  signIn(context: Context, given: string): boolean {
    if (!same(given.trim(), this.token)) return false;
    const cookie = {
      httpOnly: true,
      secure: context.req.url.startsWith("https:"),
      sameSite: "Lax",
      path: "/",
      maxAge: SESSION_SECONDS,
    } as const;
    setCookie(context, COOKIE, this.sign(COOKIE, SESSION_SECONDS), cookie);
    return true;
  }

  signPath(path: string): string {
    return `${path}?signature=${this.sign(path, LINK_LIFETIME_SECONDS)}`;
  }

  private sign(subject: string, seconds: number): string {
    return this.signature(subject, Math.floor(Date.now() / 1000) + seconds);
  }

  private signature(subject: string, expires: number): string {
    return `${expires}.${createHmac("sha256", this.token).update(`${subject} ${expires}`).digest("base64url")}`;
  }

  private verifies(subject: string, signature = ""): boolean {
    const expires = Number(signature.split(".")[0]);
    return expires > Date.now() / 1000 && same(signature, this.signature(subject, expires));
  }
}

function same(a: string, b: string): boolean {
  const hash = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(hash(a), hash(b));
}
