// Keys, sessions and signed links, the limit on wrong secrets, and the places where a secret must not appear.
import { describe, expect, it, onTestFinished } from "vitest";
import { stemOf } from "../../../core/archive/bucket/names.ts";
import { readSettings } from "../../../core/archive/documents/config.ts";
import { FailedAttempts, MAX_FAILURES } from "../../../functions/api/failed-attempts.ts";
import { DAY_MILLISECONDS, daysAgo, fileOf, moveClock, TOKEN, testGuardedArchive } from "../../support/access.ts";
import { contentsOf, testArchive } from "../../support/archive.ts";
import { eventually, RNX_ARCHIVE, rnxArchive, start } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";

const folder = temporaryFolders();
const STATION = "SIMA00DEU";
const FILE = fileOf(STATION);
const NAME = stemOf(FILE[0]);

const signIn = ({ url }, token, next = "/") =>
  fetch(`${url}/sign-in`, { method: "POST", body: new URLSearchParams({ token, next }), redirect: "manual" });
const cookieOf = (response) => response.headers.get("set-cookie").split(";")[0];

/** Returns an archive with a restricted file, and a function that tries a key's secret, cookie and signed link on it. */
async function archiveWithKey(more = {}) {
  const archive = await testGuardedArchive(folder());
  const { anonymous } = archive;
  await archive.drop(FILE);
  await archive.setStation(STATION, { access: "restricted" });
  const key = await archive.addKey("anna@example.org", "reader", [STATION], more);
  const cookie = cookieOf(await signIn(archive, key.secret));
  const [{ fileLocation }] = await key.get(`/api/rinexFiles/${NAME}?decompress=true`);
  const statuses = async () => ({
    secret: await key.status(`/api/files/${NAME}`),
    cookie: await anonymous.status(`/api/files/${NAME}`, { headers: { cookie } }),
    link: await anonymous.status(fileLocation),
  });
  return { ...archive, key, cookie, fileLocation, statuses };
}

describe("a key", () => {
  const WORKING = { secret: 200, cookie: 200, link: 200 };
  /** A cookie or a link that has ended leaves its caller anonymous. */
  const ENDED = { secret: 401, cookie: 404, link: 404 };

  it("ends with its cookies and links when it is revoked, even if its name is given to a new key", async () => {
    const { admin, addKey, statuses, key } = await archiveWithKey();
    expect(await statuses()).toEqual(WORKING);
    await admin.post("/api/keys/anna@example.org/revoke");
    expect(await statuses()).toEqual(ENDED);
    expect((await key.command("query")).stderr).toContain("the key anna@example.org has been revoked");

    await addKey("anna@example.org", "reader", [STATION]);
    expect(await statuses()).toEqual(ENDED);
  });

  it("ends with its cookies and links when it expires", async () => {
    const { admin, statuses } = await archiveWithKey({ expires: new Date(Date.now() + 1_200_000).toISOString() });
    expect(await statuses()).toEqual(WORKING);
    moveClock(1_260_000);
    expect(await statuses()).toEqual(ENDED);
    expect(await admin.get("/api/keys")).toMatchObject([{ state: "expired" }]);
  });

  it("works through the whole of its last day", async () => {
    const day = daysAgo(-2);
    const { admin } = await archiveWithKey({ expires: day });
    const expiresAt = new Date(Date.parse(day) + DAY_MILLISECONDS).toISOString();
    expect(await admin.get("/api/keys")).toMatchObject([{ expiresAt }]);
  });

  it("has links that work for one path and one hour, and is stored only as a hash", async () => {
    const { anonymous, fileLocation, statuses, store, key } = await archiveWithKey();
    const { search } = new URL(fileLocation);
    expect(await anonymous.status(`/api/plain/${NAME}.crx${search}`)).toBe(404);
    expect(JSON.stringify(await contentsOf(store, "config/", "audit/"))).not.toContain(key.secret);
    moveClock(3_700_000);
    expect(await statuses()).toEqual({ ...WORKING, link: 404 });
  });
});

describe("signing in", () => {
  it("leads to the page that was asked for, but never to another site", async () => {
    const archive = await testGuardedArchive(folder());
    const destinationOf = async (next) => (await signIn(archive, TOKEN, next)).headers.get("location");
    expect(await destinationOf("/search?station=SIMA#top")).toBe("/search?station=SIMA#top");
    for (const next of [
      "https://example.org/",
      "//example.org",
      "/\\example.org",
      "/.//example.org",
      "javascript:1",
      "/sign-out",
    ])
      expect(await destinationOf(next), next).toBe("/");
    const form = await (await archive.anonymous.request('/sign-in?next=/a?"><b>$%26')).text();
    expect(form).toContain('name="next" value="/a?%22%3E%3Cb%3E$&amp;"');
  });

  it("starts a session with the key's role, which signing out ends", async () => {
    const { anonymous, cookie } = await archiveWithKey();
    const session = await (await anonymous.request("/api/session", { headers: { cookie } })).json();
    expect(session).toEqual({ name: "anna@example.org", role: "reader", stations: [STATION], isSignedIn: true });
    expect(await anonymous.status("/api/keys", { headers: { cookie } })).toBe(403);
    const response = await anonymous.request("/sign-out", { method: "POST", headers: { cookie } });
    expect(response.headers.get("set-cookie")).toMatch(/^rinex-archive=; Max-Age=0/);
  });

  it("is refused for a minute after too many wrong secrets, while keys and anonymous readers still work", async () => {
    const archive = await testGuardedArchive(folder());
    const key = await archive.addKey("anna", "reader");
    const statuses = await Promise.all(
      Array.from({ length: 3 * MAX_FAILURES }, async (_, index) => (await signIn(archive, `wrong ${index}`)).status),
    );
    expect(statuses.filter((status) => status === 401)).toHaveLength(MAX_FAILURES);
    const refused = await signIn(archive, TOKEN);
    expect([refused.status, Number(refused.headers.get("retry-after")) > 0]).toEqual([429, true]);
    expect(await archive.admin.status("/api/files")).toBe(429);
    expect(await key.status("/api/files")).toBe(200);
    expect(await archive.anonymous.status("/api/files")).toBe(200);
    moveClock(61_000);
    expect((await signIn(archive, TOKEN)).status).toBe(303);
  });

  it("counts the failures of an IPv6 network together, and a repeated wrong secret once", () => {
    const attempts = new FailedAttempts();
    for (let index = 0; index < MAX_FAILURES; index++) {
      attempts.record(`2001:db8::${index}`);
      attempts.record("192.0.2.1", "an old password");
    }
    expect(() => attempts.requireAllowed("2001:db8:0:0:1::")).toThrow("too many wrong tokens or keys");
    for (const address of ["2001:db8:0:1::1", "192.0.2.1"])
      expect(() => attempts.requireAllowed(address)).not.toThrow();
  });
});

describe("an archive without a token", () => {
  it("refuses what a proxy forwards, once it has a key or hides data", async () => {
    const { url } = await testArchive(folder());
    const statuses = (headers) =>
      Promise.all(
        ["/api/status", "/archive/format.json"].map(async (path) => (await fetch(url + path, { headers })).status),
      );
    const forwarded = { "x-forwarded-for": "192.0.2.1" };
    expect(await statuses(forwarded)).toEqual([200, 200]);
    await rnxArchive(["station", "set", STATION, "--access", "restricted", "--url", url]);
    expect([await statuses(forwarded), await statuses({})]).toEqual([
      [403, 403],
      [200, 200],
    ]);
  });
});

describe("secrets", () => {
  it("are not in the access log of serve, which has the names of the keys", async () => {
    const data = folder();
    await rnxArchive(["config", "set", "publicRead=false", "--data", data]);
    const added = await rnxArchive(["key", "add", "anna", "--role", "sender", "--station", STATION, "--data", data]);
    const secret = added.stdout.trim();
    const flags = ["serve", "--data", data, "--port", "0", "--public-url", "http://localhost:8741"];
    const server = start(process.execPath, [RNX_ARCHIVE, ...flags], { env: { RNX_ARCHIVE_TOKEN: TOKEN } });
    onTestFinished(() => server.child.kill() && server.ended);
    const [, url] = await eventually(() => /Listening +([^\s,]+)/.exec(server.said.stdout));
    const headers = { authorization: `Bearer ${secret}` };
    const link = await fetch(`${url}/api/uploads/${FILE[0]}`, { method: "PUT", headers, redirect: "manual" });
    const { pathname, search, searchParams } = new URL(link.headers.get("location"));
    await fetch(url + pathname + search, { method: "PUT", body: FILE[1] });
    const cookie = cookieOf(await signIn({ url }, TOKEN));
    await fetch(`${url}/api/files?limit=1`, { headers: { cookie } });
    await fetch(`${url}/api/files/${secret}?token=mistyped-secret&station=${TOKEN}`);

    await eventually(() => / 401$/m.test(server.said.stdout));
    expect(server.said.stdout.match(/(?<= access +127.0.0.1 ).*/g)).toEqual([
      `anna PUT /api/uploads/${FILE[0]} 307`,
      expect.stringMatching(new RegExp(` PUT /drop/senders/anna/${FILE[0]}.* 200$`)),
      "admin POST /sign-in 303",
      "admin GET /api/files?limit=1 200",
      "anonymous GET /api/files/***?token=***&station=*** 401",
    ]);
    for (const text of [secret, TOKEN, cookie.split("=")[1], searchParams.get("X-Amz-Signature")])
      expect(server.said.stdout + server.said.stderr).not.toContain(text);
  });

  it("of the webhook are masked in config and in the audit log, and survive a round trip of the settings", async () => {
    const { admin, store, url } = await testGuardedArchive(folder(), { sendsEvents: false });
    const webhook = `${url.replace("//", "//bot:hush1@")}/services/T0HUSH2?key=hush3#hush4`;
    await admin.post("/api/config/settings", { webhook });
    const { settings } = await admin.get("/api/config");
    expect(settings.webhook).toBe(`${url.replace("//", "//***@")}/services/***?***`);

    await admin.post("/api/config/settings", { ...settings, holdMetres: 5000 });
    expect(await readSettings(store)).toMatchObject({ webhook, holdMetres: 5000 });
    expect(await admin.status("/api/config/settings", { body: { webhook: `${url}/other/***` } })).toBe(400);
    for (const command of ["config", "audit", "audit --json", "status --json"]) {
      const { status, stdout, stderr } = await admin.command(command);
      expect([status, stdout + stderr], command).toEqual([0, expect.not.stringMatching(/hush/i)]);
    }
    expect((await admin.command("audit")).stdout).toContain(settings.webhook);
    expect(JSON.stringify(await contentsOf(store, "audit/"))).not.toMatch(/hush/i);
  });
});
