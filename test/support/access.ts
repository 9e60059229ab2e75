// An archive with a token, and the means to call it with different keys.

import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, vi } from "vitest";
import { fromBufferPromise } from "yauzl";
import { longNameOf } from "../../fixtures/text.ts";
import { openArchive } from "./archive.ts";
import { rnxArchive } from "./commands.ts";
import { navigation, observations, through } from "./samples.ts";

export const TOKEN = "the-token-of-this-archive";
export const OLD_DAY = "2025-01-01";
export const DAY_MILLISECONDS = 86_400_000;

export const daysAgo = (days) => new Date(Date.now() - days * DAY_MILLISECONDS).toISOString().slice(0, 10);

/** Returns `[name, text]` of a small file that starts at `hour` on `day`. The type is GO or GN. */
export function fileOf(station, { day = OLD_DAY, hour = 0, hours = 1, type = "GO", ...more } = {}) {
  const start = `${day}T${String(hour).padStart(2, "0")}:00:00Z`;
  const spec = { station, start, seconds: 3600 * hours, interval: 1800, systems: "G", ...more };
  return [`${longNameOf(spec, type)}.rnx`, (type === "GO" ? observations : navigation)(spec)];
}

/** Returns a client that presents a secret, or none. `get` and `post` expect success, and return the JSON. */
function clientOf({ url, local }, secret) {
  const request = (path, { body, method = body ? "POST" : "GET", headers, redirect = "manual" } = {}) =>
    fetch(new URL(path, url), {
      method,
      redirect,
      headers: { ...(secret && { authorization: `Bearer ${secret}` }), ...headers },
      body: method === "POST" ? JSON.stringify(body ?? {}) : body,
    });
  async function json(path, options) {
    const response = await request(path, options);
    const text = await response.text();
    expect(response.status, `${path}: ${text}`).toBe(200);
    return JSON.parse(text);
  }
  return {
    secret,
    request,
    get: (path) => json(path),
    /** Also waits for the work that the request has started. */
    post: (path, body = {}) => json(path, { body }).finally(local.waitUntilIdle),
    /** Returns the status after all redirects. */
    async status(path, options) {
      const response = await request(path, { redirect: "follow", ...options });
      await response.arrayBuffer();
      return response.status;
    },
    /** Uploads a file as `put` does, and returns its receipt as this caller sees it. */
    async upload([name, content]) {
      const link = await json("/api/uploads", { body: { key: name } });
      expect((await fetch(link.url, { method: "PUT", body: content })).status).toBe(200);
      await local.waitUntilIdle();
      return (await json(`/api/receipts?${new URLSearchParams({ key: name })}`))[0];
    },
    command: (text, cwd = undefined) => {
      const args = text.replace(/(?= -- )|$/, ` --url ${url}`);
      return rnxArchive(args, { cwd, env: { RNX_ARCHIVE_TOKEN: secret ?? "" } });
    },
  };
}

/** Opens an archive with a token and with `publicRead`. */
export async function openGuardedArchive(folder, options = {}) {
  const archive = await openArchive(folder, { token: TOKEN, ...options });
  const as = (secret) => clientOf(archive, secret);
  const admin = as(TOKEN);
  await admin.post("/api/config/settings", { publicRead: true, quietMinutes: 1e8 });
  return {
    ...archive,
    as,
    admin,
    anonymous: as(undefined),
    addKey: async (name, role, stations = [], more = {}) =>
      as((await admin.post("/api/keys", { name, role, stations, ...more })).secret),
    setStation: (station, settings) => admin.post(`/api/stations/${station}/settings`, settings),
  };
}

/** Works like `openGuardedArchive`, and closes the archive when the current test ends. */
export async function testGuardedArchive(folder, options) {
  const archive = await openGuardedArchive(folder, options);
  onTestFinished(archive.close);
  return archive;
}

/** Moves the clock of this process forward until the current test ends. The clock keeps running. */
export function moveClock(milliseconds) {
  const now = Date.now() + milliseconds;
  vi.useFakeTimers({ toFake: ["Date"], now, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
}

/** Returns the text of a download. It undoes gzip and Hatanaka compression, and joins the members of a zip file. */
export async function unpack(bytes) {
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) return unpack(gunzipSync(bytes));
  const text = bytes.toString("latin1");
  if (text.slice(0, 80).includes("COMPACT RINEX")) return (await through(bytes)).text;
  if (!text.startsWith("PK\x03\x04")) return text;
  const zip = await fromBufferPromise(bytes, { lazyEntries: true });
  const members = [];
  for await (const entry of zip.eachEntry())
    members.push(entry.fileName, await unpack(await buffer(await zip.openReadStreamPromise(entry))));
  return members.join("\n");
}
