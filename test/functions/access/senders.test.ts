import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { sha256Prefix } from "../../../core/archive/bucket/keys.ts";
import { fileOf, testGuardedArchive } from "../../support/access.ts";
import { execute, filled, isInstalled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { tar } from "../../support/packing.ts";

const folder = temporaryFolders();
const OWN = "SIMA00DEU";
const FOREIGN = "SIMB00DEU";

async function archiveWithSender() {
  const archive = await testGuardedArchive(folder());
  await archive.setStation(OWN, { access: "restricted" });
  const stationsWithFiles = async () => [...new Set((await archive.names()).map((name) => name.slice(0, 9)))];
  return { ...archive, sender: await archive.addKey("anna", "sender", [OWN]), stationsWithFiles };
}

/** Sends the foreign station's data in the ways that only ingest can notice, and returns the receipts. */
async function sendForeignFiles(sender) {
  const foreign = (hour) => fileOf(FOREIGN, { hour });
  return [
    await sender.upload(["receiver.dat", foreign(1)[1]]),
    await sender.upload(["simb001c.25o", foreign(2)[1]]),
    await sender.upload([`stations/${FOREIGN}/data`, foreign(3)[1]]),
    await sender.upload(["both.tar", await tar(Object.fromEntries([fileOf(OWN), foreign(4)]))]),
  ];
}

describe("a sender", () => {
  it("uploads with put, and is told at once about a file that is named for a foreign station", async () => {
    const { sender, stationsWithFiles } = await archiveWithSender();
    const [own, foreign] = [fileOf(OWN), fileOf(FOREIGN)];
    const cwd = filled(folder(), Object.fromEntries([own, foreign]));
    const put = (name) => sender.command(`put ${name} --wait`, cwd);
    expect(await put(own[0])).toMatchObject({ status: 0, stdout: expect.stringContaining("1 file: 1 published") });
    expect((await put(own[0])).stdout).toContain("1 skipped");
    expect(await put(foreign[0])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(
        `rejected .*the key anna may upload for ${OWN}, but this file is named for another`,
      ),
    });
    expect(await stationsWithFiles()).toEqual([OWN]);
  });

  it.skipIf(!isInstalled("curl"))("uploads with one curl line, even a file of 30 MB", async () => {
    const { sender, url, local } = await archiveWithSender();
    const [name, text] = fileOf(OWN);
    const large = randomBytes(30e6);
    const cwd = filled(folder(), { [name]: text, "large.bin": large });
    const upload = async (file, ...flags) => {
      const args = ["-fsS", "-L", "-T", file, "-u", `any:${sender.secret}`, ...flags, `${url}/api/uploads/`];
      expect(await execute("curl", args, { cwd })).toMatchObject({ status: 0, stderr: "" });
      await local.waitUntilIdle();
      return sender.get(`/api/receipts?key=${file}`);
    };
    expect(await upload(name)).toMatchObject([{ outcome: "published" }]);
    const whole = { original: { sha256: sha256Prefix(large, 64) } };
    expect(await upload("large.bin")).toMatchObject([whole]);
    // Some proxies remove this header, so that the redirect arrives while curl is sending.
    expect(await upload("large.bin", "-H", "Expect:")).toMatchObject([whole, whole]);
  });

  it.each([true, false])("cannot publish for a foreign station with hold=%s", async (hold) => {
    const { sender, admin, stationsWithFiles } = await archiveWithSender();
    await admin.post("/api/config/settings", { hold });
    for (const receipt of await sendForeignFiles(sender))
      expect(receipt.held, receipt.upload.key).toMatchObject([{ code: "wrong-sender", release: "" }]);
    expect(await stationsWithFiles()).toEqual([OWN]);
  });

  it("cannot publish a foreign station's data under the name of its own", async () => {
    const { sender, stationsWithFiles } = await archiveWithSender();
    await sender.upload([fileOf(OWN)[0], fileOf(FOREIGN)[1]]);
    expect(await stationsWithFiles()).not.toContain(FOREIGN);
  });

  it("cannot write into another sender's folder, or read its receipts", async () => {
    const { sender, addKey } = await archiveWithSender();
    const other = await addKey("ben", "sender", [FOREIGN]);
    const { id } = await sender.upload(["junk", "not RINEX"]);
    expect((await other.post("/api/uploads", { key: "senders/anna/x" })).key).toBe("senders/ben/senders/anna/x");
    expect(await other.status("/api/uploads", { body: { key: "../anna/x" } })).toBe(400);
    expect(await other.status(`/api/receipts/${id}`)).toBe(404);
    expect(await other.get("/api/receipts")).toEqual([]);
    expect(await sender.get("/api/receipts")).toMatchObject([{ id }]);
    expect((await sender.get("/api/status")).refusals).toMatchObject([{ id }]);
  });

  it("cannot publish through an earlier link after its key is revoked", async () => {
    const { sender, admin, receipts, local } = await archiveWithSender();
    const [name, body] = fileOf(OWN);
    const { key, url } = await sender.post("/api/uploads", { name });
    await admin.post("/api/keys/anna/revoke");
    await fetch(url, { method: "PUT", body });
    await local.waitUntilIdle();
    expect(await receipts(key)).toMatchObject([
      { held: [{ code: "wrong-sender", message: expect.stringContaining("revoked") }] },
    ]);
  });

  it("does not learn the new ID of a restricted station by sending a file with the old one", async () => {
    const { sender, admin, drop, setStation } = await archiveWithSender();
    await drop(fileOf(FOREIGN));
    await setStation(FOREIGN, { access: "restricted" });
    await admin.post(`/api/stations/${FOREIGN}/rename`, { to: "ACME00DEU" });
    const { id } = await sender.upload(["receiver.dat", fileOf(FOREIGN, { hour: 1 })[1]]);
    expect((await admin.get(`/api/receipts/${id}`)).held).toMatchObject([{ station: "ACME00DEU" }]);
    for (const path of [`/api/receipts/${id}`, "/api/status", "/api/changes"]) {
      const answer = JSON.stringify(await sender.get(path));
      expect([answer.includes("wrong-sender"), answer.includes("ACME")], path).toEqual([true, false]);
    }
  });

  it("keeps the outcomes of its uploads through a rebuild and a reprocessing, after its key has changed", async () => {
    const { sender, admin, addKey, store, keys, names, local } = await archiveWithSender();
    const ids = (await sendForeignFiles(sender)).map(({ id }) => id);
    const state = async () => ({
      names: await names(),
      held: await Promise.all(ids.map(async (id) => (await admin.get(`/api/receipts/${id}`)).held)),
    });
    const before = await state();
    await admin.post("/api/keys/anna/revoke");
    await addKey("anna", "sender", [FOREIGN]);

    for (const prefix of ["data/", "index/", "claims/", "receipts/", "manifests/", "status/", "positions/"])
      for (const key of await keys(prefix)) await store.remove(key);
    expect(await admin.command("check --all --repair")).toMatchObject({ status: 0 });
    await local.waitUntilIdle();
    expect(await state()).toEqual(before);

    await admin.post("/api/jobs", { kind: "reprocess", select: {}, refused: true });
    expect(await state()).toEqual(before);
  });
});
