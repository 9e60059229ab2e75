import { expect, it } from "vitest";
import { DAY, dailyFile, partsOfDay, valuesIn, valuesInDownload } from "./files.ts";
import { sendDay } from "./publishing.ts";

/** A row starts with its time, as in 2025-01-01T11:05:00. */
const timeOfDay = (row) => row.slice(11, 16);

export function testProcessing(stage) {
  it("runs a job that samples a day, and serves its output", async () => {
    const station = stage.newStation();
    const file = dailyFile(station);
    await stage.deliver(file);
    await stage.waitForSearch(station, 1);

    const { id } = await stage.post("/api/jobs", { kind: "toolbox", select: { station }, options: { sampling: 3600 } });
    const job = await stage.waitFor(`the job ${id} to end`, async () => {
      const answer = await stage.get(`/api/jobs/${id}`);
      return ["succeeded", "failed"].includes(answer.state) && answer;
    });
    expect(job).toMatchObject({ state: "succeeded", files: 1, outputs: { length: 1 } });

    const { bytes } = await stage.download(`/api/jobs/${id}/files/${job.outputs[0].name}`);
    const onTheHour = valuesIn(file).filter((row) => timeOfDay(row).endsWith(":00"));
    expect(await valuesInDownload(bytes)).toEqual(onTheHour);
  });

  it("cuts two hours across the boundary of two parts", async () => {
    const station = stage.newStation();
    const parts = partsOfDay(station, 12);
    await sendDay(stage, station, parts);
    await stage.waitForSearch(station, 3);

    const { bytes, headers } = await stage.download(`/api/cut?station=${station}&from=${DAY}T11:00&to=${DAY}T13:00`);
    expect(headers.get("cut-epochs")).toBe("24");
    const within = valuesIn(...parts).filter((row) => timeOfDay(row) >= "11:00" && timeOfDay(row) < "13:00");
    expect(await valuesInDownload(bytes)).toEqual(within);
  });
}
