// Calls every route with every role. network.ts has the archive and the callers, and route-table.ts the requests.
import { beforeAll, describe, expect, it } from "vitest";
import { unpack } from "../../support/access.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { CALLERS, openNetwork, RESTRICTED } from "./network.ts";
import { all, asRequest, ROUTE_TABLE } from "./route-table.ts";

const folder = temporaryFolders();
const ROLES = ["anonymous", "reader", "sender", "operator", "admin"];
const UNKNOWN_SITE = "QQQQ";

let network = {};
/** The content behind each download link, by the link's path. Many answers have links to the same files. */
const downloads = new Map();

function requestsOf(route) {
  const [role, samples] = ROUTE_TABLE[route];
  return all(samples)(network).map((sample) => ({ method: route.split(" ")[0], role, ...asRequest(sample) }));
}

function expectedStatus({ role, about, hidden = 404, station }, caller) {
  if (ROLES.indexOf(caller.role) < ROLES.indexOf(role)) return caller.role === "anonymous" ? 401 : 403;
  if (station && caller.role === "sender" && !caller.stations.includes(station)) return 403;
  return about === undefined || caller.sees.includes(about) ? 200 : hidden;
}

async function textOf(response) {
  const headers = [...response.headers].map((header) => header.join(": ")).join("\n");
  return { headers, body: await unpack(Buffer.from(await response.arrayBuffer())) };
}

async function download(link) {
  const { pathname } = new URL(link);
  if (!downloads.has(pathname)) {
    const response = await fetch(link);
    expect(response.status, link).toBe(200);
    downloads.set(pathname, (await textOf(response)).body);
  }
  return downloads.get(pathname);
}

/** Returns the status of a request, its body, and as `text` all that the answer says or leads to. */
async function call(client, { method, path, body }) {
  const response = await client.request(path, { method, body });
  const answer = await textOf(response);
  const texts = [answer.headers, answer.body];
  let { status } = response;
  if (response.headers.has("location")) {
    const linked = await fetch(response.headers.get("location"), { method, body });
    status = linked.status;
    texts.push(...Object.values(await textOf(linked)));
  }
  if (path !== "/api/uploads")
    for (const [link] of answer.body.matchAll(/(?<="(url|fileLocation)":")[^"]+/g)) texts.push(await download(link));
  if (method !== "GET" && status === 200) await network.local.waitUntilIdle();
  for (const next of status === 200 ? followUpsOf(path, answer.body) : [])
    texts.push((await call(client, { method: "GET", path: next })).text);
  return { status, body: answer.body, text: texts.join("\n") };
}

/** Returns the requests with which a client continues: for a job's state, for its outputs, and for more events. */
function followUpsOf(path, body) {
  if (path === "/api/jobs") return [`/api/jobs/${JSON.parse(body).id}`];
  if (/^\/api\/jobs\/[^/]+$/.test(path)) return JSON.parse(body).outputs.map(({ name }) => `${path}/files/${name}`);
  if (!path.startsWith("/api/changes")) return [];
  const next = `/api/changes?cursor=${JSON.parse(body).cursor}`;
  return next === path ? [] : [next];
}

/** Returns the traces in an answer. A whole word of the request is only an echo, and a signature is random. */
function findTraces({ path, body }, text) {
  const words = `${path} ${JSON.stringify(body ?? "").slice(0, 500)}`.toLowerCase().match(/[\w-]{4,}/g);
  const echoes = new RegExp(`(?<![\\w-])(${[...new Set(words)].join("|")})(?![\\w-])|signature=[\\w.@-]+`, "g");
  const said = text.toLowerCase().replaceAll("%2f", "/").replace(echoes, "");
  return network.traces.flatMap((trace) => {
    const index = said.indexOf(trace.text);
    return index < 0 ? [] : { ...trace, context: said.slice(Math.max(0, index - 70), index + 70) };
  });
}

/** Whether a request for the restricted station gets the same answer as one for a station that never existed. */
async function looksUnknown(client, request, answer) {
  const rename = (text) => text.replace(new RegExp(RESTRICTED.slice(0, 4), "gi"), UNKNOWN_SITE);
  const control = await call(client, { ...request, path: rename(request.path) });
  const withoutTimes = (text) => text.replace(/"now":[^,}]+/g, "");
  return withoutTimes(control.body) === withoutTimes(rename(answer.body));
}

describe("the routes of an archive with open, restricted and embargoed stations", () => {
  beforeAll(async () => {
    network = await openNetwork(folder());
    return network.close;
  });

  it("each have a stated rule, which the OpenAPI document states too", async () => {
    const { paths } = await network.admin.get("/api/openapi.json");
    const documented = Object.entries(paths).flatMap(([path, operations]) =>
      Object.entries(operations).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation["x-role"]]),
    );
    const stated = Object.entries(ROUTE_TABLE).map(([route, [role]]) => [route, role]);
    expect(Object.fromEntries(stated)).toEqual(Object.fromEntries(documented));
    for (const [route] of stated) {
      const pattern = new RegExp(`^${route.split(" ")[1].replace("{path}", ".*").replace(/{\w+}/g, "[^/?]+")}(\\?|$)`);
      expect(requestsOf(route), route).not.toEqual([]);
      for (const { path } of requestsOf(route)) expect(path).toMatch(pattern);
    }
  });

  it("all ask for a key without publicRead", async () => {
    await network.admin.post("/api/config/settings", { publicRead: false });
    try {
      for (const request of Object.keys(ROUTE_TABLE).flatMap(requestsOf)) {
        const { status, text } = await call(network.anonymous, request);
        expect([request.path, status, findTraces(request, text)]).toEqual([request.path, 401, []]);
      }
    } finally {
      await network.admin.post("/api/config/settings", { publicRead: true });
    }
  });

  it.each(Object.entries(CALLERS))("show %s what its role allows, and nothing else", async (name, caller) => {
    const client = network.clients[name];
    const faults = [];
    const seen = new Set();
    for (const request of Object.keys(ROUTE_TABLE).flatMap(requestsOf)) {
      const { method, path, undo } = request;
      const answer = await call(client, request);
      const report = (fault) => faults.push(`${method} ${path}: ${fault}`);
      const expected = expectedStatus(request, caller);
      if (answer.status !== expected) report(`${answer.status}, not ${expected}: ${answer.body.slice(0, 200)}`);
      for (const { about, kind, owner, context } of findTraces(request, answer.text)) {
        if (caller.sees.includes(about)) seen.add(`${kind} of ${about}`);
        else if (owner !== name) report(`${kind} of ${about} in "${context}"`);
      }
      const isAboutHiddenStation =
        path.toUpperCase().includes(RESTRICTED.slice(0, 4)) && !caller.sees.includes("restricted");
      if (method === "GET" && isAboutHiddenStation && !(await looksUnknown(client, request, answer)))
        report(`an unknown station gets another answer than ${answer.body.slice(0, 200)}`);
      if (undo && answer.status === 200) await client.post(undo.path, undo.body);
    }
    expect(faults).toEqual([]);
    // This shows that the search for traces can find each kind of them.
    const allowed = network.traces.filter(({ about }) => caller.sees.includes(about));
    expect(seen).toEqual(new Set(allowed.map(({ kind, about }) => `${kind} of ${about}`)));
  });
});
