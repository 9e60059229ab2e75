import { userInfo } from "node:os";
import { describe, expect, it, onTestFinished } from "vitest";
import { AUDIT_ACTIONS } from "../../../core/archive/documents/audit.ts";
import { fileOf, testGuardedArchive } from "../../support/access.ts";
import { rnxArchive, serve } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { siteLog } from "../../support/site-log.ts";
import { unpackStoredArchive } from "../../support/stored-archive.ts";
import { displaced } from "../../support/wrong.ts";

const folder = temporaryFolders();
const STATION = "SIMA00DEU";
const FILE = fileOf(STATION);
const NAME = FILE[0].replace(".rnx", ".crx.gz");

const entriesOf = async (client, query = "") => (await client.get(`/api/audit?${query}`)).entries.reverse();
const actionsOf = async (client, query) => (await entriesOf(client, query)).map(({ action }) => action);

describe("the audit log", () => {
  it("has each action with its actor, subject and reason, and can be filtered and paged", async () => {
    const { addKey, admin, drop, receipts } = await testGuardedArchive(folder());
    const anna = await addKey("anna", "admin");
    const [farName, farText] = fileOf(STATION, { hour: 1 });
    await drop(FILE);
    await drop([farName, displaced(farText, 300_000)], ["junk", "junk"]);
    const [first, far, junk] = await Promise.all(
      [FILE[0], farName, "junk"].map(async (key) => (await receipts(key))[0].id),
    );
    const reason = "as agreed";
    const steps = [
      ["withdraw", NAME, `files/${NAME}/withdraw`, { reason }],
      ["prefer", NAME, `receipts/${first}/prefer`, { reason }],
      ["release", far, `receipts/${far}/release`, { reason }],
      ["dismiss", junk, `receipts/${junk}/dismiss`, { reason }],
      ["undismiss", junk, `receipts/${junk}/dismiss`, { reason, undo: true }],
      ["retire", STATION, "stations/SIMA/retire", { reason }],
      ["unretire", STATION, "stations/SIMA/retire", { reason, undo: true }],
      ["reprocess", "station=SIMB", "jobs", { kind: "reprocess", select: { station: "SIMB" } }],
      ["config-set", "holdMetres", "config/settings", { holdMetres: 2000 }],
      ["config-store", "config/site-logs/SIMA00DEU.log", "config/files/site-log", { name: "log", text: siteLog() }],
      ["config-remove", "config/site-logs/SIMA00DEU.log", "config/files/site-log/remove", { station: "SIMA" }],
      ["station-set", STATION, "stations/SIMA/settings", { reason, embargoDays: 3 }],
      ["station-rename", STATION, "stations/SIMA/rename", { reason, to: "SIMA01DEU" }],
      ["key-add", "ben", "keys", { reason, name: "ben", role: "sender", stations: ["SIMB"] }],
      ["key-revoke", "ben", "keys/ben/revoke", { reason }],
    ];
    // No route offers a purge, whose entry purge.test.ts checks.
    expect([...steps.map(([action]) => action), "lost"]).toEqual(AUDIT_ACTIONS.filter((action) => action !== "purge"));
    for (const [, , path, body] of steps) await anna.post(`/api/${path}`, body);
    expect(await anna.status("/api/keys/ben/revoke", { body: {} })).toBe(400);

    const all = await entriesOf(admin);
    expect(all).toMatchObject([
      { actor: "admin", action: "config-set" },
      { actor: "admin", action: "key-add", subject: "anna" },
      ...steps.map(([action, subject, , body]) => ({ actor: "anna", action, subject, reason: body.reason ?? null })),
    ]);
    expect(await actionsOf(admin, "station=simb00deu")).toEqual(["reprocess", "key-add", "key-revoke"]);
    expect(await actionsOf(admin, "station=SIMA&action=withdraw,dismiss,config-store")).toEqual([
      "withdraw",
      "config-store",
    ]);
    expect(await entriesOf(admin, `from=${all[9].time}`)).toEqual(all.slice(9));
    const { stdout } = await admin.command("audit --json");
    expect(JSON.parse(Buffer.from(stdout, "latin1").toString())).toEqual(all);

    const paged = [];
    for (let query = "limit=3"; query; ) {
      const { entries, cursor } = await admin.get(`/api/audit?${query}`);
      paged.push(...entries);
      query = cursor && `limit=3&cursor=${cursor}`;
    }
    expect(paged.reverse()).toEqual(all);
    for (const query of ["cursor=x", "action=x", "station=x", "from=x"])
      expect(await admin.status(`/api/audit?${query}`), query).toBe(400);
  });

  it("names the system's user for commands with --data, with and without a server", async () => {
    const data = folder();
    const run = (text) => rnxArchive(`${text} --data ${data}`, { env: { SUDO_USER: "" } });
    await run("config set holdMetres=2000");
    const server = await serve(data);
    onTestFinished(() => server.stop());
    await run(`station set ${STATION} --access restricted`);
    const actor = `user:${userInfo().username}`;
    expect(JSON.parse((await run("audit --json")).stdout)).toMatchObject([
      { actor, action: "config-set" },
      { actor, action: "station-set" },
    ]);
  });

  it("keeps the entry of a change after which the archive failed", async () => {
    // While this list is set, the API fails to write any other entry.
    let existing = null;
    const intercept = async (name, method, [address]) => {
      const isEntry = name === "api" && method === "put" && address.key.startsWith("audit/");
      if (isEntry && existing && !existing.includes(address.key)) throw new Error("crash");
    };
    const { admin, drop, keys, sweep } = await testGuardedArchive(folder(), { intercept });
    await drop(FILE);
    existing = await keys("audit/");
    expect(await admin.status(`/api/stations/${STATION}/settings`, { body: { access: "restricted" } })).toBe(503);
    await admin.status(`/api/files/${NAME}/withdraw`, { body: {} });
    existing = null;
    await sweep();
    expect(await actionsOf(admin)).toEqual(["config-set", "station-set", "withdraw"]);

    await admin.post("/api/config/settings", { holdMetres: 2000 });
    expect(await keys("audit/")).toHaveLength(4);
  });

  it("has a lost entry noticed by check, and restored or marked as lost by a repair", async () => {
    const { admin, drop, keys, store } = await testGuardedArchive(folder());
    await drop(FILE);
    await admin.post(`/api/files/${NAME}/withdraw`, { reason: "noisy" });
    await admin.post("/api/config/settings", { holdMetres: 2000 });
    const before = await entriesOf(admin);
    for (const key of await keys("audit/")) await store.remove(key);

    expect(await admin.command("check")).toMatchObject({ status: 1, stdout: expect.stringContaining("audit/") });
    expect(await admin.command("check --repair")).toMatchObject({ status: 0 });
    expect(await entriesOf(admin)).toMatchObject([{ action: "lost", time: before[0].time }, before[1], before[2]]);
  });

  it("has the decisions of an upgraded archive of version 2, without actors", async () => {
    const { data } = await unpackStoredArchive(2, folder());
    expect(JSON.parse((await rnxArchive(["audit", "--json", "--data", data])).stdout)).toMatchObject([
      { action: "withdraw", actor: null, reason: "wrong firmware" },
      { action: "prefer", actor: null },
      { action: "release", actor: null },
      { action: "dismiss", actor: null },
    ]);
  });
});
