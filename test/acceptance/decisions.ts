import { expect, it } from "vitest";
import { CORRECTED, dailyFile, partsOfDay, valuesIn } from "./files.ts";
import { sendDay } from "./publishing.ts";
import { LATE_PART_PATIENCE_SECONDS } from "./stage.ts";

/** This is far from where the simulator puts any station of Germany. */
const NEW_ZEALAND = [-38, 175.5, 380];

export function testDecisions(stage) {
  it("removes a withdrawn part from its day", async () => {
    const station = stage.newStation();
    const [morning, afternoon] = partsOfDay(station, 12);
    const day = await sendDay(stage, station, [morning, afternoon]);

    await stage.post(`/api/files/${afternoon.name}/withdraw`, { reason: "The antenna was off." });
    const shortened = await stage.waitForRecord(day.name, day, LATE_PART_PATIENCE_SECONDS);
    expect(shortened).toMatchObject({ complete: false, missingParts: { length: 1 } });
    expect(await stage.publishedValues(day.name)).toEqual(valuesIn(morning));
  });

  it("withdraws a file, undoes that, and logs each step", async () => {
    const station = stage.newStation();
    const file = dailyFile(station);
    const receipt = await stage.deliver(file);
    await stage.waitForSearch(station, 1);

    await stage.post(`/api/files/${file.name}/withdraw`, { reason: "It looked wrong." });
    await stage.waitForSearch(station, 0);
    expect((await stage.request(`/api/files/${file.name}/download`)).status).toBe(404);

    await stage.post(`/api/receipts/${receipt.id}/prefer`, { reason: "It was right after all." });
    await stage.waitForSearch(station, 1);
    expect(await stage.publishedValues(file.name)).toEqual(valuesIn(file));

    const events = await stage.waitFor(`three events of ${station}`, async () => {
      const logged = await stage.eventsOf(station);
      return logged.length >= 3 && logged;
    });
    expect(events.map(({ kind }) => kind)).toEqual(["published", "withdrawn", "published"]);
  });

  it("holds a file from another place, and publishes it when it is released", async () => {
    const station = stage.newStation();
    const usual = dailyFile(station);
    const moved = dailyFile(station, { ...CORRECTED, site: NEW_ZEALAND });
    await stage.deliver(usual);
    const before = await stage.recordOf(usual.name);

    const receipt = await stage.deliver(moved);
    expect(receipt).toMatchObject({ outcome: "held", held: [{ code: "wrong-place" }] });
    expect(await stage.publishedValues(usual.name)).toEqual(valuesIn(usual));

    await stage.post(`/api/receipts/${receipt.id}/release`, { reason: "The station has moved." });
    await stage.waitForRecord(moved.name, before);
    expect(await stage.publishedValues(moved.name)).toEqual(valuesIn(moved));
    await stage.waitFor(`the event that an upload of ${station} is held`, async () => {
      const events = await stage.eventsOf(station);
      return events.some((event) => event.kind === "held" && event.receipt === receipt.id);
    });
  });
}
