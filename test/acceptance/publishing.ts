import { createHash, randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { expect, it } from "vitest";
import { CORRECTED, dailyFile, dailyName, partsOfDay, valuesIn } from "./files.ts";
import { LATE_PART_PATIENCE_SECONDS } from "./stage.ts";

const sha256Of = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Sends all parts at once, and returns the record of their day. */
export async function sendDay(stage, station, parts) {
  await Promise.all(parts.map((part) => stage.send(part)));
  return stage.waitForRecord(dailyName(station));
}

export function testPublishing(stage) {
  it("splices a day again when one of its parts is corrected", async () => {
    const station = stage.newStation();
    const [morning, afternoon] = partsOfDay(station, 12);
    const [, correction] = partsOfDay(station, 12, CORRECTED);
    expect(valuesIn(correction)).not.toEqual(valuesIn(afternoon));
    const day = await sendDay(stage, station, [morning, afternoon]);

    expect(await stage.deliver(correction)).toMatchObject({ outcome: "published" });
    expect(await stage.publishedValues(correction.name)).toEqual(valuesIn(correction));
    await stage.waitForRecord(day.name, day, LATE_PART_PATIENCE_SECONDS);
    expect(await stage.publishedValues(day.name)).toEqual(valuesIn(morning, correction));
  });

  it("splices 24 hours that arrive at once into a day with every value that was sent", async () => {
    const station = stage.newStation();
    const hours = partsOfDay(station, 1);
    const day = await sendDay(stage, station, hours);

    expect(day).toMatchObject({ origin: "spliced", complete: true, epochs: 288, parts: { length: 24 } });
    expect(await stage.publishedValues(day.name)).toEqual(valuesIn(...hours));
    const rows = await stage.waitForSearch(station, 25);
    const expected = [...hours.map(({ name }) => `${name}.crx.gz`), day.name];
    expect(rows.map(({ name }) => name).sort()).toEqual(expected.sort());
  });

  it("gives each of two quick uploads to one key a receipt, and publishes the later", async () => {
    const station = stage.newStation();
    const first = dailyFile(station);
    const second = dailyFile(station, CORRECTED);
    const uploads = [await stage.send(first), await stage.send(second)];
    expect(uploads[0].version).not.toBe(uploads[1].version);

    const receipts = await Promise.all(uploads.map((upload) => stage.waitForReceipt(upload)));
    expect(receipts.map(({ original }) => original.sha256)).toEqual([sha256Of(first.text), sha256Of(second.text)]);
    await stage.waitFor("the later upload to supersede the earlier", async () => {
      const [later, earlier] = await stage.receiptsOf(uploads[0].key);
      return later.outcome === "published" && earlier.outcome === "superseded";
    });
    // The worker of the earlier upload may still overwrite the product. It then restores the later upload's product.
    await stage.waitFor("the values of the later upload", async () =>
      isDeepStrictEqual(await stage.publishedValues(second.name), valuesIn(second)),
    );
  });

  it("publishes a file that arrives through the bulk queue", async () => {
    const file = dailyFile(stage.newStation());
    expect(await stage.deliver(file, "bulk/")).toMatchObject({ outcome: "published" });
    expect(await stage.publishedValues(file.name)).toEqual(valuesIn(file));
  });

  it("publishes a file that is put to a signed link", async () => {
    const file = dailyFile(stage.newStation());
    const { key, url } = await stage.post("/api/uploads", { name: `${file.name}.rnx` });
    const response = await fetch(url, { method: "PUT", body: file.text });
    expect(response.status, await response.text()).toBe(200);

    const receipt = await stage.waitForReceipt({ key, version: response.headers.get("x-amz-version-id") });
    expect(receipt.outcome).toBe("published");
    expect(await stage.publishedValues(file.name)).toEqual(valuesIn(file));
  });

  it("keeps the original of a refused upload that is large enough to be stored in parts", async () => {
    const page = Buffer.from(`<html>${randomBytes(4.5 * 2 ** 20).toString("hex")}</html>\n`);
    const receipt = await stage.waitForReceipt(await stage.put(`${dailyName(stage.newStation())}.rnx`, page));
    expect(receipt.outcome).toBe("refused");

    const { bytes } = await stage.download(`/api/receipts/${receipt.id}/original`);
    expect(sha256Of(bytes)).toBe(sha256Of(page));
    const dismissed = await stage.post(`/api/receipts/${receipt.id}/dismiss`);
    expect(dismissed.decisions).toMatchObject([{ action: "dismiss" }]);
  });
}
