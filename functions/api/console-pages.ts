// Serves the console's files, and its pages for signing in and out.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Context, Hono } from "hono";
import { html } from "hono/html";
import { type Authenticator, signOut } from "./authentication.ts";
import { ApiError, httpStatusOf, limitBody } from "./errors.ts";
import type { ApiEnvironment } from "./route.ts";

/** Each of these paths returns `index.html`. The console's script then chooses the page from the URL. */
const PAGES = [
  "/",
  "/availability",
  "/search",
  "/files/:name",
  "/stations/:name",
  "/held",
  "/refused",
  "/upload",
  "/uploads/:id",
  "/decisions",
  "/download",
  "/reference",
  "/access",
];
const ASSET_TYPES = { "app.js": "text/javascript", "app.css": "text/css", "icon.svg": "image/svg+xml" };
/** The sign-in form is read without authentication, so its limit is small. */
const MAX_SIGN_IN_BYTES = 8192;

/** The paths that anyone may call. */
export const SIGN_IN_PATHS = ["/sign-in", "/sign-out"];

/** Returns a path of this archive, or `/` for anything that could lead to another site. */
function toLocalPath(text: unknown): string {
  const origin = "http://archive.invalid";
  const url = typeof text === "string" && URL.canParse(text, origin) ? new URL(text, origin) : undefined;
  const isLocal = url?.origin === origin && !url.pathname.startsWith("//") && !SIGN_IN_PATHS.includes(url.pathname);
  return isLocal ? url.pathname + url.search + url.hash : "/";
}

export class ConsolePages {
  private readonly folder: string;

  /** `folder` contains the built files of the console. */
  constructor(folder: string) {
    this.folder = folder;
  }

  register(app: Hono<ApiEnvironment>, authenticator: Authenticator): void {
    app.get("/sign-in", async (context) => context.html(await this.signInForm(context.req.query("next"))));
    app.post("/sign-in", limitBody(MAX_SIGN_IN_BYTES), async (context) => {
      const { token, next } = await context.req.parseBody();
      try {
        context.set("identity", await authenticator.signIn(context, String(token).trim()));
        return context.redirect(toLocalPath(next), 303);
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        if (error.retryAfterSeconds) context.header("Retry-After", String(error.retryAfterSeconds));
        return context.html(await this.signInForm(next, error.message), httpStatusOf(error.body));
      }
    });
    app.post("/sign-out", (context) => {
      signOut(context);
      return context.redirect("/", 303);
    });

    for (const page of PAGES) app.get(page, (context) => this.respondWithApp(context));
    for (const [name, type] of Object.entries(ASSET_TYPES)) {
      app.get(`/${name}`, async (context) =>
        context.body(await this.read(name), 200, { "Content-Type": `${type}; charset=utf-8` }),
      );
    }
    app.get("/world.json", async (context) =>
      context.body(await this.read("world.json"), 200, {
        "Content-Type": "application/json",
        "Cache-Control": "private, max-age=604800",
      }),
    );
  }

  async respondWithApp(context: Context, status: 200 | 404 = 200): Promise<Response> {
    return context.html(await this.read("index.html"), status);
  }

  /** Returns the form. After a successful sign-in, it leads to the path `next`. */
  async signInForm(next: unknown, problem?: string): Promise<string> {
    const alert = problem && html`<p role="alert">${problem[0].toUpperCase()}${problem.slice(1)}.</p>`;
    const fields = await html`<input type="hidden" name="next" value="${toLocalPath(next)}" />${alert}`;
    return (await this.read("sign-in.html")).replace("<!-- The server adds fields here. -->", () => fields);
  }

  private read(name: string): Promise<string> {
    return readFile(join(this.folder, name), "utf8");
  }
}
