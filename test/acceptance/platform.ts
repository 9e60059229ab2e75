// What the archive expects of AWS itself. On the harness these tests check only the stack's definition and the
// handlers, since the stand-ins behave as we believe that AWS does. A deployed stage shows whether it really does.
import { expect, it } from "vitest";
import { signedFetch } from "../support/services/signed-fetch.ts";
import { dailyFile } from "./files.ts";

async function callService(stage, service, request) {
  const { region, endpoint = `https://${service}.${region}.amazonaws.com` } = stage.target.clientConfig;
  const credentials = await stage.s3.config.credentials();
  return signedFetch({ region, endpoint, credentials }, service, request);
}

/** Returns the XML that describes the alarms which notify the stack's alarm topic. */
function describeAlarms(stage) {
  const form = { Action: "DescribeAlarms", Version: "2010-08-01", ActionPrefix: stage.outputs.alarmTopic };
  return callService(stage, "monitoring", { method: "POST", body: String(new URLSearchParams(form)) });
}

async function listSchedules(stage, query = {}) {
  const path = `/schedules?${new URLSearchParams(query)}`;
  const { Schedules, NextToken } = JSON.parse(await callService(stage, "scheduler", { method: "GET", path }));
  return NextToken ? [...Schedules, ...(await listSchedules(stage, { NextToken }))] : Schedules;
}

export function testPlatform(stage) {
  it("gives the length of a file and of its checksums in answer to HEAD, which lftp needs", async () => {
    const file = dailyFile(stage.newStation());
    await stage.deliver(file);
    const { key, size } = await stage.recordOf(file.name);
    const ofFile = await stage.request(`/${key}`, { method: "HEAD" });
    expect(ofFile.status).toBe(200);
    expect(ofFile.headers.get("content-length")).toBe(String(size));

    // Other tests add files to this folder, so the length of its list is not known.
    const sums = `/${key.replace(/[^/]+$/, "SHA256SUMS")}`;
    const ofSums = await stage.waitFor(sums, async () => {
      const response = await stage.request(sums, { method: "HEAD" });
      return response.ok && response;
    });
    expect(Number(ofSums.headers.get("content-length"))).toBeGreaterThan(64);
  });

  it("asks for a password in a renamed header, and accepts a password in the first request", async () => {
    const refusal = await fetch(stage.urlOf("/data/"));
    expect(refusal.status).toBe(401);
    expect(refusal.headers.get("www-authenticate")).toBeNull();
    expect(refusal.headers.get("x-amzn-remapped-www-authenticate")).toMatch(/^Basic /);

    const headers = { authorization: `Basic ${btoa(`any:${stage.target.token}`)}` };
    expect((await fetch(stage.urlOf("/data/"), { headers })).status).toBe(200);
  });

  it("signs a browser in with a cookie, and serves it the console", async () => {
    const form = {
      method: "POST",
      headers: { origin: stage.urlOf("/").origin },
      body: new URLSearchParams({ token: stage.target.token }),
      redirect: "manual",
    };
    const signedIn = await fetch(stage.urlOf("/sign-in"), form);
    expect(signedIn.status).toBe(303);
    const cookies = signedIn.headers.getSetCookie();
    expect(cookies).toEqual([expect.stringContaining("HttpOnly")]);

    const headers = { cookie: `another=1; ${cookies[0].split(";")[0]}` };
    for (const path of ["/", "/app.js", "/api/status"]) {
      expect((await fetch(stage.urlOf(path), { headers })).status, path).toBe(200);
      expect((await fetch(stage.urlOf(path))).status, path).toBe(401);
    }
  });

  it("lets the console's page, and no other, upload to a signed link", async () => {
    const { url } = await stage.post("/api/uploads", { name: "never-sent.rnx" });
    async function allowedOriginFor(origin) {
      const headers = {
        origin,
        "access-control-request-method": "PUT",
        "access-control-request-headers": "content-type",
      };
      const preflight = await fetch(url, { method: "OPTIONS", headers });
      return preflight.headers.get("access-control-allow-origin");
    }
    const consoleOrigin = stage.urlOf("/").origin;
    expect(await allowedOriginFor(consoleOrigin)).toBe(consoleOrigin);
    expect(await allowedOriginFor("https://elsewhere.invalid")).toBeNull();
  });

  it("has alarms on the workflow and on each queue, and a schedule and an alarm for the sweep", async () => {
    const alarms = await describeAlarms(stage);
    const watched = [...alarms.matchAll(/<Value>(.*?)<\/Value>/g)].map(([, dimension]) => dimension);
    const queues = Object.entries(stage.outputs).filter(([name]) => /(Queue|DeadLetters)$/.test(name));
    const queueNames = queues.map(([, url]) => url.split("/").at(-1));
    expect(watched).toEqual(expect.arrayContaining([stage.outputs.stateMachine, ...queueNames]));

    // The outputs do not name the sweep's function, but its alarm does.
    const schedules = await listSchedules(stage);
    const ofSweep = schedules.filter(({ Target }) => watched.includes(Target.Arn.split(":function:")[1]));
    expect(ofSweep).toMatchObject([{ State: "ENABLED" }]);
  });
}
