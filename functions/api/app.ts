// The HTTP API, which also serves the console's pages. The same app runs on Lambda, in the local server, and inside the
// process of a command. `host.ts` describes what differs between these three.
//
// Most files in this folder export a list of routes, in the form that `route.ts` defines. This file registers the
// routes, and `openapi.ts` builds the OpenAPI document from the same lists. `access.ts` authenticates a request before
// any of its body is read, and `errors.ts` converts errors to responses.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type Context, Hono, type MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import { secureHeaders } from "hono/secure-headers";
import { TransientError } from "../../core/archive/bucket/errors.ts";
import { catchLostDocument } from "../../core/archive/bucket/json.ts";
import { readSettings } from "../../core/archive/documents/config.ts";
import { prepareArchive } from "../../core/archive/migrations/prepare.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { toErrorLogEntry } from "../../core/archive/runtime/error-log-entry.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { Authenticator } from "./access.ts";
import { AUDIT_ROUTES } from "./audit.ts";
import { AVAILABILITY_ROUTES } from "./availability.ts";
import { CONFIG_ROUTES } from "./config.ts";
import { CUT_ROUTES } from "./cut.ts";
import { DECISION_ROUTES } from "./decisions.ts";
import { ApiError, type ErrorBody, httpStatusOf, RETRY_AFTER_SECONDS, toErrorBody } from "./errors.ts";
import { FILE_ROUTES } from "./files.ts";
import { FOLDER_ROUTES } from "./folders.ts";
import type { ApiHost } from "./host.ts";
import { JOB_ROUTES } from "./jobs.ts";
import { MAINTENANCE_ROUTES } from "./maintenance.ts";
import { MONITORING_ROUTES } from "./monitoring.ts";
import { buildOpenApiDocument } from "./openapi.ts";
import { ORIGINAL_ROUTES } from "./originals.ts";
import { QUALITY_ROUTES } from "./quality.ts";
import { RECEIPT_ROUTES } from "./receipts.ts";
import { RINEX_FILE_ROUTES } from "./rinex-files.ts";
import type { Route } from "./route.ts";
import { STATION_ROUTES } from "./stations.ts";
import { UPLOAD_ROUTES } from "./uploads.ts";

export type Api = (request: Request) => Promise<Response>;

const ROUTES = [
  ...RINEX_FILE_ROUTES,
  ...FILE_ROUTES,
  ...AVAILABILITY_ROUTES,
  ...QUALITY_ROUTES,
  ...CUT_ROUTES,
  ...FOLDER_ROUTES,
  ...ORIGINAL_ROUTES,
  ...STATION_ROUTES,
  ...UPLOAD_ROUTES,
  ...RECEIPT_ROUTES,
  ...JOB_ROUTES,
  ...DECISION_ROUTES,
  ...MONITORING_ROUTES,
  ...AUDIT_ROUTES,
  ...CONFIG_ROUTES,
  ...MAINTENANCE_ROUTES,
];
/** Each of these paths returns `index.html`. The console's script then chooses the page from the URL. */
const CONSOLE_PAGES = [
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
];
const ASSET_TYPES = { "app.js": "text/javascript", "app.css": "text/css", "icon.svg": "image/svg+xml" };
const CONTENT_SECURITY_POLICY = {
  defaultSrc: ["'self'"],
  // The console uploads files directly to S3, through signed links.
  connectSrc: ["'self'", "https://*.amazonaws.com"],
  styleSrc: ["'self'", "'unsafe-inline'"],
  frameAncestors: ["'none'"],
};

/** The largest request that Lambda accepts. */
const MAX_BODY_BYTES = 6 * 2 ** 20;
/** The sign-in form is read without authentication, so its limit is small. */
const MAX_SIGN_IN_BYTES = 4096;

const needsTokenError = (): ApiError => new ApiError({ error: "the token is missing or wrong", code: "needs-token" });

export function createApi(archive: Archive, host: ApiHost): Api {
  const authenticator = host.token === undefined ? undefined : new Authenticator(host.token);
  const hasToken = (context: Context): boolean => authenticator?.isAuthenticated(context) ?? true;
  const readAsset = (name: string): Promise<string> => readFile(join(host.consoleFolder, name), "utf8");
  const app = new Hono();
  app.use(secureHeaders({ contentSecurityPolicy: CONTENT_SECURITY_POLICY, referrerPolicy: "same-origin" }));

  app.use(async (context, next) => {
    const { method, path, url } = context.req;
    const isReadMethod = method === "GET" || method === "HEAD";
    context.header("Cache-Control", "no-store");
    // This check prevents cross-site request forgery. Clients other than browsers send no `Origin` header.
    if (!isReadMethod && (context.req.header("origin") ?? new URL(url).origin) !== new URL(url).origin)
      throw new ApiError({ error: "requests from other web origins are refused", code: "foreign-origin" });
    await prepareArchive(archive.store);
    if (path === "/sign-in" || hasToken(context)) return next();
    // If the settings are lost, the archive is treated as private.
    if (isReadMethod && (await catchLostDocument(readSettings(archive.store), undefined))?.publicRead) return next();
    // By default, wget and lftp send a password only after the server has asked for it.
    if (/^\/data(\/|$)/.test(path)) context.header("WWW-Authenticate", 'Basic realm="rinex-archive"');
    if (/^\/(api|data)(\/|$)/.test(path)) throw needsTokenError();
    return context.html(await readAsset("sign-in.html"), 401);
  });
  app.get("/sign-in", async (context) => context.html(await readAsset("sign-in.html")));
  app.post("/sign-in", limitBody(MAX_SIGN_IN_BYTES), async (context) => {
    const isSignedIn = authenticator?.signIn(context, String((await context.req.parseBody()).token)) ?? true;
    if (isSignedIn) return context.redirect("/", 303);
    // The page contains its error message in a hidden paragraph.
    return context.html((await readAsset("sign-in.html")).replace(" hidden", ""), 401);
  });

  async function respond(route: Route, context: Context): Promise<Response> {
    const call = {
      archive,
      host,
      context,
      hasToken: hasToken(context),
      actor: "admin",
      signedLink: (path: string): string => new URL(authenticator?.signPath(path) ?? path, context.req.url).href,
    };
    if (route.needsToken && !call.hasToken) throw needsTokenError();
    const query = readQuery(context, route);
    const work = (): Promise<unknown> => route.respond({ ...call, query });
    const isRead = route.method === "get" && !route.makesFile;
    const result = await (isRead ? host.readers.read(work, context.req.raw.signal) : work());
    return result instanceof Response ? result : context.json(result);
  }
  for (const route of ROUTES) {
    const pattern = route.pattern ?? route.path.replace(/{(\w+)}/g, ":$1");
    app[route.method](pattern, limitBody(MAX_BODY_BYTES), (context) => respond(route, context));
  }

  let openApi: object | undefined;
  app.get("/api/openapi.json", (context) => {
    openApi ??= buildOpenApiDocument(ROUTES);
    return context.json(openApi);
  });
  for (const page of CONSOLE_PAGES) app.get(page, async (context) => context.html(await readAsset("index.html")));
  for (const [name, type] of Object.entries(ASSET_TYPES)) {
    app.get(`/${name}`, async (context) =>
      context.body(await readAsset(name), 200, { "Content-Type": `${type}; charset=utf-8` }),
    );
  }
  app.get("/world.json", async (context) =>
    context.body(await readAsset("world.json"), 200, {
      "Content-Type": "application/json",
      "Cache-Control": "private, max-age=604800",
    }),
  );

  app.notFound((context) =>
    sendError(context, { error: "there is no such route; /api/openapi.json lists them", code: "no-route" }),
  );
  app.onError((error, context) => {
    const body = toErrorBody(error);
    if (body && body.code !== "damaged-document") return sendError(context, body);
    // What remains is a damaged document or an unexpected error, which the operator must learn about.
    if (host.rethrowsErrors) throw error;
    if (!context.req.raw.signal.aborted) archive.observe(toErrorLogEntry(context.req.path, error));
    // The message of an error that is not transient may name paths and resources, which only the operator should see.
    const showsCause = error instanceof TransientError || hasToken(context);
    const text = `the archive could not answer${showsCause ? ` (${error.message})` : ""}; try again`;
    return sendError(context, body ?? { error: text, code: "fault" });
  });
  return async (request) => app.fetch(request);
}

function sendError(context: Context, body: ErrorBody): Response {
  if (body.code === "busy") context.header("Retry-After", String(RETRY_AFTER_SECONDS));
  return context.json(body, httpStatusOf(body));
}

function limitBody(maxSize: number): MiddlewareHandler {
  const body: ErrorBody = { error: `the body may have at most ${maxSize} bytes`, code: "body-too-large" };
  return bodyLimit({ maxSize, onError: (context) => sendError(context, body) });
}

/**
 * Returns the query parameters, with repeated values joined by commas. Throws if a parameter is not in the route's
 * `query`.
 */
function readQuery(context: Context, { query = {} }: Route): Record<string, string> {
  const parameters = Object.entries(context.req.queries());
  const unknown = parameters.find(([name]) => !Object.hasOwn(query, name));
  if (unknown) throw new UsageError("there is no such parameter", { option: unknown[0] });
  return Object.fromEntries(parameters.map(([name, values]) => [name, values.join(",")]));
}
