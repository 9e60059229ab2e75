// Tests expiry and purge on a stack. They change a setting and empty the cache, so they run after all other tests.
import { GetObjectCommand, ListObjectVersionsCommand } from "@aws-sdk/client-s3";
import pMap from "p-map";
import { expect, it } from "vitest";
import { textsOf } from "../support/deletion.ts";
import { tar } from "../support/packing.ts";
import { commandBy } from "./commands.ts";
import { partsOfDay, valuesIn } from "./files.ts";

/** The files of this day are older than those of all other tests, so that only they expire. */
const OLD_DAY = "2020-01-01";
const DAYS_SINCE_2021 = Math.floor((Date.now() - Date.UTC(2021, 0, 1)) / 86_400_000);

async function listVersions(stage, Bucket, markers = {}) {
  const page = await stage.s3.send(new ListObjectVersionsCommand({ Bucket, ...markers }));
  const versions = (page.Versions ?? []).map(({ Key, VersionId, IsLatest }) => ({ Bucket, Key, VersionId, IsLatest }));
  const next = { KeyMarker: page.NextKeyMarker, VersionIdMarker: page.NextVersionIdMarker };
  return page.IsTruncated ? [...versions, ...(await listVersions(stage, Bucket, next))] : versions;
}

/** Returns every version in both buckets that contains one of the texts, also in compressed or packed form. */
async function findVersionsWith(stage, traces) {
  const { dropBucket, archiveBucket } = stage.outputs;
  const versions = [...(await listVersions(stage, dropBucket)), ...(await listVersions(stage, archiveBucket))];
  const hasTrace = async ({ Bucket, Key, VersionId }) => {
    // The work markers of the running stack can vanish meanwhile.
    const found = await stage.s3
      .send(new GetObjectCommand({ Bucket, Key, VersionId }))
      .catch((error) => (error.$metadata?.httpStatusCode === 404 ? undefined : Promise.reject(error)));
    const texts = found ? await textsOf(Buffer.from(await found.Body.transformToByteArray())) : [];
    return texts.some((text) => traces.some((trace) => text.includes(trace)));
  };
  const matches = await pMap(versions, hasTrace, { concurrency: 8 });
  return versions.filter((_, index) => matches[index]);
}

export function testDeletion(stage) {
  it("leaves no trace of purged data in any version of any object", async () => {
    const [station, other] = [stage.newStation(), stage.newStation()];
    const receiver = `SECRET ${station}`;
    const [morning] = partsOfDay(station, 12);
    const [, replaced] = partsOfDay(station, 12, { receiver });
    const [, evening] = partsOfDay(station, 12, { receiver, codeNoise: 2 });
    const [bystander] = partsOfDay(other, 24);
    await stage.deliver(replaced);
    const packed = await tar({ [`${evening.name}.rnx`]: evening.text, [`${bystander.name}.rnx`]: bystander.text });
    await stage.waitForReceipt(await stage.put(`acceptance/${station}.tar`, packed));
    await stage.deliver(morning);
    const daily = (await stage.waitForSearch(station, 3)).find(({ period }) => period === "01D").name;
    const command = commandBy(stage, "--outputs");
    await command(`job --station ${station} --wait`);
    await stage.download(`/api/plain/${daily}`);

    // The first value of a file is written in full in Hatanaka's format too, but without its point.
    const [value] = /\d{8}\.\d{3}/.exec(evening.text.split("END OF HEADER")[1]);
    const traces = [receiver, value, value.replace(".", "")];
    const before = await findVersionsWith(stage, traces);
    const folders = new Set(before.map(({ Key }) => Key.split("/")[0]));
    expect([...folders]).toEqual(expect.arrayContaining(["acceptance", "originals", "data", "index", "jobs", "cache"]));
    expect(before.some(({ Key, IsLatest }) => Key.startsWith("data/") && !IsLatest)).toBe(true);

    await command(`purge --station ${station} --from 2025-01-01T12:00 --to 2025-01-01T23:00 --reason test --yes`);
    expect(await findVersionsWith(stage, traces)).toEqual([]);
    expect(await stage.publishedValues(daily)).toEqual(valuesIn(morning));
    expect(await stage.publishedValues(bystander.name)).toEqual(valuesIn(bystander));

    // A function that cannot delete takes the second upload, and the workflow then erases it.
    expect(await stage.deliver(replaced, "again/")).toMatchObject({ outcome: "purged" });
    const drop = stage.outputs.dropBucket;
    await stage.waitFor("the second upload to be erased", async () =>
      (await listVersions(stage, drop)).every(({ Key }) => Key !== `again/${replaced.name}.rnx`),
    );
  });

  it("lets the parts of an old day expire, and still passes the check", async ({ onTestFinished }) => {
    const station = stage.newStation();
    const parts = partsOfDay(station, 12, {}, OLD_DAY);
    for (const part of parts) await stage.deliver(part);
    await stage.waitForSearch(station, 3);
    onTestFinished(() => stage.post("/api/config/settings", { keepPartsDays: 0 }));
    await stage.post("/api/config/settings", { keepPartsDays: DAYS_SINCE_2021 });
    await stage.post("/api/sweep");
    const [{ name }] = await stage.waitForSearch(station, 1);
    expect(await stage.publishedValues(name)).toEqual(valuesIn(...parts));
    expect(await commandBy(stage, "--outputs")("check")).toMatch(/: 0 problems$/m);
  });
}
