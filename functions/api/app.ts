// The HTTP API, which also serves the console's pages. The same app runs on Lambda, in the local server, and inside the
// process of a command. `host.ts` describes what differs between these three.
//
// Most files in this folder export a list of routes, in the form that `route.ts` defines. `routes.ts` collects them,
// this file registers them, and `openapi.ts` builds the OpenAPI document from them. Before any of its body is read, a
// request passes three steps:
//
// 1. `authentication.ts` finds out who the caller is.
// 2. The caller's role is compared with the role that the route states.
// 3. The caller's view of the archive is built (core/archive/access/view.ts). The route gets only that view.
//
// `errors.ts` converts errors to responses.

import { Hono, type MiddlewareHandler } from "hono";
import { secureHeaders } from "hono/secure-headers";
import { ANONYMOUS, hasRole } from "../../core/archive/access/caller.ts";
import { createView } from "../../core/archive/access/view.ts";
import { catchLostDocument } from "../../core/archive/bucket/json.ts";
import { resolveAlias, resolveFileName } from "../../core/archive/catalog/resolve-aliases.ts";
import { readSettings } from "../../core/archive/documents/config.ts";
import { prepareArchive } from "../../core/archive/migrations/prepare.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import { toErrorLogEntry } from "../../core/archive/runtime/error-log-entry.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { maskTarget } from "./access-log.ts";
import { resolveQuery } from "./aliases.ts";
import { Authenticator } from "./authentication.ts";
import { ConsolePages, SIGN_IN_PATHS } from "./console-pages.ts";
import { ApiError, describeFailure, limitBody, needsKeyError, sendError, toCallerError } from "./errors.ts";
import { type ApiHost, limitHost } from "./host.ts";
import { buildOpenApiDocument } from "./openapi.ts";
import { type ApiContext, type ApiEnvironment, type Route, requireRole } from "./route.ts";
import { ROUTES } from "./routes.ts";

/** `address` is the client's IP address. It is absent for a call within the process. */
export type Api = (request: Request, address?: string) => Promise<Response>;

const CONTENT_SECURITY_POLICY = {
  defaultSrc: ["'self'"],
  // The console uploads files directly to S3, through signed links.
  connectSrc: ["'self'", "https://*.amazonaws.com"],
  styleSrc: ["'self'", "'unsafe-inline'"],
  frameAncestors: ["'none'"],
};

/** The largest request that Lambda accepts. */
const MAX_BODY_BYTES = 6 * 2 ** 20;

/** Whether a path belongs to the API or the folders, and not to the console. */
const isForPrograms = (path: string): boolean => /^\/(api|data)(\/|$)/.test(path);

export function createApi(archive: Archive, host: ApiHost): Api {
  const authenticator = new Authenticator(archive.store, host.token);
  const pages = new ConsolePages(host.consoleFolder);
  const app = new Hono<ApiEnvironment>();
  app.use(secureHeaders({ contentSecurityPolicy: CONTENT_SECURITY_POLICY, referrerPolicy: "same-origin" }));
  app.use(logAccess(host));

  app.use(async (context, next) => {
    const { method, path, url } = context.req;
    const isReadMethod = method === "GET" || method === "HEAD";
    context.header("Cache-Control", "no-store");
    // This check prevents cross-site request forgery. Clients other than browsers send no `Origin` header.
    if (!isReadMethod && (context.req.header("origin") ?? new URL(url).origin) !== new URL(url).origin)
      throw new ApiError({ error: "requests from other web origins are refused", code: "foreign-origin" });
    await prepareArchive(archive.store);
    if (SIGN_IN_PATHS.includes(path)) return next();
    const identity = await authenticator.identify(context);
    context.set("identity", identity);
    if (identity.role !== "anonymous") return next();
    // If the settings are lost, the archive is treated as private.
    const settings = isReadMethod ? await catchLostDocument(readSettings(archive.store), undefined) : undefined;
    context.set("settings", settings);
    if (settings?.publicRead) return next();
    if (
      !isReadMethod &&
      isForPrograms(path) &&
      (await catchLostDocument(readSettings(archive.store), undefined))?.publicRead
    )
      throw needsKeyError(`anyone may read, but ${method} ${path} needs a key`);
    if (isForPrograms(path)) throw needsKeyError();
    return context.html(await pages.signInForm(path + new URL(url).search), 401);
  });

  async function respond(route: Route, context: ApiContext): Promise<Response> {
    const caller = context.get("identity");
    const query = readQuery(context, route);
    const work = async (): Promise<unknown> => {
      const view = await createView(archive, caller, context.get("settings"));
      return route.respond({
        archive: view,
        host: view === archive ? host : limitHost(host, view.store),
        caller,
        query: await resolveQuery(view.store, route, query),
        context,
        signedLink: (path) => new URL(authenticator.signPath(caller, path), context.req.url).href,
      });
    };
    const isRead = route.method === "get" && !route.makesFile;
    const result = await (isRead ? host.readers.read(work, context.req.raw.signal) : work());
    return result instanceof Response ? result : context.json(result);
  }
  for (const route of ROUTES) {
    const pattern = route.pattern ?? route.path.replace(/{(\w+)}/g, ":$1");
    const limit = limitBody(MAX_BODY_BYTES);
    const admit: MiddlewareHandler<ApiEnvironment> = (context, next) => {
      requireRole(context.get("identity"), route.role);
      // The only PUT route redirects a file of any size, and never reads it.
      return route.method === "put" ? next() : limit(context, next);
    };
    app[route.method](pattern, admit, (context) => respond(route, context));
  }

  let openApi: object | undefined;
  app.get("/api/openapi.json", (context) => {
    openApi ??= buildOpenApiDocument(ROUTES);
    return context.json(openApi);
  });
  // The console's pages for a former ID lead to those for the current one.
  for (const [folder, resolve] of Object.entries({ stations: resolveAlias, files: resolveFileName }))
    app.get(`/${folder}/:name`, async (context, next) => {
      const name = context.req.param("name") ?? "";
      const view = createView(archive, context.get("identity"), context.get("settings"));
      const current = await catchLostDocument(
        view.then(({ store }) => resolve(store, name)),
        name,
      );
      if (current === name) return next();
      return context.redirect(`/${folder}/${encodeURIComponent(current)}${new URL(context.req.url).search}`);
    });
  pages.register(app, authenticator);

  app.notFound((context) => {
    const { method, path } = context.req;
    if (method === "GET" && !isForPrograms(path) && context.req.header("accept")?.includes("text/html"))
      return pages.respondWithApp(context, 404);
    return sendError(
      context,
      new ApiError({ error: "there is no such route; /api/openapi.json lists them", code: "no-route" }),
    );
  });
  app.onError((error, context) => {
    const caller = context.get("identity") ?? ANONYMOUS;
    const known = toCallerError(error, caller);
    if (known) return sendError(context, known);
    // What remains is a damaged document or an unexpected error, which the operator must learn about.
    if (host.rethrowsErrors) throw error;
    if (!context.req.raw.signal.aborted)
      archive.observe(toErrorLogEntry(maskTarget(context.req.path, host.token), error));
    return sendError(context, describeFailure(error, hasRole(caller, "operator")));
  });
  return async (request, address = "") => app.fetch(request, { address });
}

/** Without a token, only the requests with a named key are logged. All others come from the one local user. */
function logAccess({ token, logAccess: write }: ApiHost): MiddlewareHandler<ApiEnvironment> {
  return async (context, next) => {
    await next();
    const { name, hash } = context.get("identity") ?? { ...ANONYMOUS, hash: undefined };
    if (token === undefined && !hash) return;
    const { pathname, search } = new URL(context.req.url);
    const target = maskTarget(pathname + search, token);
    write?.({
      address: context.env.address,
      caller: name,
      method: context.req.method,
      target,
      status: context.res.status,
    });
  };
}

/**
 * Returns the query parameters, with repeated values joined by commas. Throws if a parameter is not in the route's
 * `query`.
 */
function readQuery(context: ApiContext, { query = {} }: Route): Record<string, string> {
  const parameters = Object.entries(context.req.queries());
  const unknown = parameters.find(([name]) => !Object.hasOwn(query, name));
  if (unknown) throw new UsageError("there is no such parameter", { option: unknown[0] });
  return Object.fromEntries(parameters.map(([name, values]) => [name, values.join(",")]));
}
