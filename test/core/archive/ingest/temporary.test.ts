import { gzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { RENAME_WAIT_SECONDS } from "../../../../core/archive/bucket/drop-keys.ts";
import { check } from "../../../../core/archive/operate/check.ts";
import { prefer } from "../../../../core/archive/operate/decide.ts";
import { findMissedUploads } from "../../../../core/archive/operate/recover.ts";
import { repair } from "../../../../core/archive/operate/repair.ts";
import { buildS3Notification } from "../../../../events/object-change.ts";
import { create } from "../../../../functions/ingest.ts";
import { openArchive, testArchive } from "../../../support/archive.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { bytes, meteo, navigation, observations } from "../../../support/samples.ts";
import { sampled } from "../../../support/sampling.ts";
import { valuesOf } from "../../../support/values.ts";

const folder = temporaryFolders();
const HOME = "stations/SIMA00DEU/";
/** The data does not show the source `S`, so a product has it only if the file's name was understood. */
const NAME = "SIMA00DEU_S_20250010000_01H_10S_GO.rnx";
const PRODUCT = NAME.replace(".rnx", ".crx.gz");
const hour = (more = {}) => observations({ seconds: 3600, interval: 10, systems: "G", ...more });
const first = hour();
const corrected = hour({ codeNoise: 1 });

function stopTheClock() {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() });
  onTestFinished(() => vi.useRealTimers());
}
const advanceClock = (seconds) => vi.setSystemTime(Date.now() + 1000 * seconds);

/** Returns an archive in which the test itself delivers the events of temporary files to ingest, as SQS would. */
async function deployedArchive() {
  stopTheClock();
  const archive = await testArchive(folder());
  const { drop } = archive.archive;
  const queues = {
    retryAfter: vi.fn(async () => {}),
    sendToBulk: archive.local.queues.sendToBulk.bind(archive.local.queues),
  };
  const handler = create(archive.archive, queues);

  /** Writes a file, and returns a function that delivers its event and says whether the queue is done with it. */
  async function write(name, content) {
    const key = HOME + name;
    advanceClock(1);
    await drop.write(key, bytes(content));
    const { etag } = await drop.head(key);
    const event = buildS3Notification(drop.bucket, { key, time: new Date().toISOString(), sequencer: "" });
    event.Records[0].s3.object.eTag = etag.replaceAll('"', "");
    let deliveries = 0;
    return async () => {
      const attributes = { ApproximateReceiveCount: ++deliveries };
      const message = { eventSource: "aws:sqs", messageId: "m", body: JSON.stringify(event), attributes };
      const { batchItemFailures } = await handler({ Records: [message] });
      await archive.local.waitUntilIdle();
      return batchItemFailures.length === 0;
    };
  }

  /** Leaves a file under its temporary name, and returns its receipt. */
  async function leave(name, content) {
    const deliver = await write(name, content);
    advanceClock(RENAME_WAIT_SECONDS);
    await deliver();
    return (await archive.receipts(HOME + name)).at(-1);
  }
  return { ...archive, queues, write, leave };
}

describe("a correction that cannot be renamed onto its earlier upload", () => {
  it.each(["N.filepart", "N.1a2b3c4d.partial", ".N.x7Zq1a", ".in.N", "bulk/N.part"])(
    "is published from %s after five minutes, and its receipt and the log say why",
    async (pattern) => {
      const archive = await deployedArchive();
      await archive.drop([HOME + NAME, first]);
      const temporary = pattern.replace("N", NAME);
      const deliver = await archive.write(temporary, corrected);
      advanceClock(20);
      expect(await deliver()).toBe(false);
      expect(archive.queues.retryAfter.mock.calls).toMatchObject([[{}, 280]]);
      expect(await archive.receipts(HOME + temporary)).toEqual([]);

      advanceClock(280);
      expect(await deliver()).toBe(true);
      const [receipt] = await archive.receipts(HOME + temporary);
      expect(receipt).toMatchObject({ outcome: "published", products: [{ name: PRODUCT }] });
      expect(receipt.findings.map(({ code }) => code)).toEqual(expect.arrayContaining(["replaced", "not-renamed"]));
      expect(valuesOf(await archive.text(PRODUCT))).toEqual(valuesOf(corrected));
      expect(archive.happenings).toMatchObject([
        { what: "published" },
        { what: "published", key: HOME + temporary, detail: expect.stringContaining("kept a temporary name") },
      ]);
      expect(await archive.archive.drop.listAll(HOME)).toHaveLength(2);
    },
  );

  it("is published although its sender writes it again every minute", async () => {
    const archive = await deployedArchive();
    const deliver = await archive.write(`${NAME}.part`, corrected);
    await archive.write(`${NAME}.part`, corrected);
    advanceClock(RENAME_WAIT_SECONDS);
    await deliver();
    expect(await archive.names()).toEqual([PRODUCT]);
  });

  it("is published if it leaves out satellites but no epoch", async () => {
    const archive = await deployedArchive();
    await archive.drop([HOME + NAME, first]);
    const receipt = await archive.leave(`${NAME}.part`, hour({ cutoff: 35 }));
    expect(receipt.outcome).toBe("published");
    expect(receipt.findings[0].code).toBe("replaced-by-less");
  });

  it("is found by recover if its event is lost, although an earlier one under that name has a receipt", async () => {
    const archive = await deployedArchive();
    const { upload } = await archive.leave(`${NAME}.part`, first);
    const lost = { key: upload.key, size: 1, modified: new Date(), version: "second", current: true };
    const drop = { listVersions: () => [lost] };
    advanceClock(2 * 86_400);
    expect((await findMissedUploads({ ...archive.archive, drop })).uploads).toMatchObject([{ version: "second" }]);
  });

  it("is ingested by a local archive too, also after a restart", async () => {
    stopTheClock();
    const data = folder();
    const before = await openArchive(data);
    await before.drop([`${HOME}${NAME}.part`, corrected]);
    expect(await before.names()).toEqual([]);
    await before.close();
    advanceClock(2 * RENAME_WAIT_SECONDS);
    const after = await testArchive(data);
    await after.local.waitUntilIdle();
    expect(await after.names()).toEqual([PRODUCT]);
  });
});

describe("a temporary file is not ingested", () => {
  it("if it is renamed in time, also after its earlier upload was deleted", async () => {
    const archive = await deployedArchive();
    await archive.drop([HOME + NAME, first]);
    const deliver = await archive.write(`${NAME}.filepart`, corrected);
    expect(await deliver()).toBe(false);
    await archive.archive.drop.remove(HOME + NAME);
    await archive.drop([HOME + NAME, corrected]);
    await archive.archive.drop.remove(`${HOME}${NAME}.filepart`);
    advanceClock(RENAME_WAIT_SECONDS);
    expect(await deliver()).toBe(true);
    expect(await archive.keys("receipts/")).toHaveLength(2);
  });

  it("if it is empty, or has been overwritten with other bytes", async () => {
    const archive = await deployedArchive();
    const deliveries = [await archive.write(".keep", ""), await archive.write("upload.tmp", first)];
    await archive.write("upload.tmp", corrected);
    advanceClock(RENAME_WAIT_SECONDS);
    for (const deliver of deliveries) expect(await deliver()).toBe(true);
    expect(await archive.keys("receipts/")).toEqual([]);
  });
});

describe("an interrupted transfer", () => {
  const withoutLastEpoch = corrected.slice(0, corrected.lastIndexOf(">"));

  it.each([
    ["observations", NAME, first],
    ["compressed observations", `${NAME}.gz`, gzipSync(first).toString("latin1")],
    ["navigation data", "SIMA00DEU_R_20250010000_01D_GN.rnx", navigation({ seconds: 86_400, systems: "G" })],
    ["meteo data", "SIMA00DEU_R_20250010000_01D_05M_MM.rnx", meteo({ seconds: 86_400, interval: 300 })],
  ])("never replaces more complete %s, wherever it ends", async (_, name, whole) => {
    const archive = await deployedArchive();
    await archive.drop([HOME + name, whole]);
    const [{ products }] = await archive.receipts(HOME + name);
    const product = await archive.text(products[0].name);
    const lastLines = [...whole.matchAll(/\n/g)].slice(-16, -1).map(({ index }) => index + 1);
    const lastBytes = Array.from({ length: 20 }, (_, index) => whole.length - 1 - index);
    for (const end of [100, whole.length >> 1, ...sampled(lastLines), ...sampled(lastBytes)]) {
      const { outcome } = await archive.leave(`${name}.part`, whole.slice(0, end));
      expect(outcome, `at ${end} of ${whole.length}`).toMatch(/superseded|refused/);
    }
    expect(await archive.text(products[0].name)).toBe(product);
    expect((await archive.leave(`${name}.part`, whole)).outcome).toBe("published");
  });

  it("loses to a more complete file that is ingested after it, also in a rebuild, until the operator prefers it", async () => {
    const archive = await deployedArchive();
    const deliverEarlier = await archive.write(`${NAME}.tmp`, first);
    const { id } = await archive.leave(`.${NAME}`, withoutLastEpoch);
    await deliverEarlier();
    for (const prefix of ["claims/", "receipts/", "data/", "index/"])
      for (const key of await archive.keys(prefix)) await archive.store.remove(key);
    await repair(archive.archive, (await check(archive.archive, 0)).problems, archive.local.waitUntilIdle);
    expect(await archive.receipts(`${HOME}.${NAME}`)).toMatchObject([
      { outcome: "superseded", reason: expect.stringContaining("is shorter and may be truncated") },
    ]);
    expect(valuesOf(await archive.text(PRODUCT))).toEqual(valuesOf(first));

    await prefer(archive.archive, id, {});
    await archive.local.waitUntilIdle();
    expect(valuesOf(await archive.text(PRODUCT))).toEqual(valuesOf(withoutLastEpoch));
  });
});
