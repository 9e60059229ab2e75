import { describe, expect, it, onTestFinished, vi } from "vitest";
import { findProblems } from "../../core/archive/operate/problems.ts";
import { dayInParts } from "../support/archive.ts";
import { rnxArchive } from "../support/commands.ts";
import { hoursOf, useNetworkAtHalfPastTwelve } from "../support/console-network.ts";
import { temporaryFolders } from "../support/folder.ts";
import { HELD_HOUR, useNetworkWithGaps, WITHDRAWN_HOUR, withoutEpochs } from "../support/gappy-network.ts";
import { navigation } from "../support/samples.ts";

const folder = temporaryFolders();

describe("the API of a network with gaps", () => {
  const archive = useNetworkWithGaps(folder);
  const get = async (path) => (await fetch(`${archive.url}/api/${path}`)).json();
  const hoursOfDay = async (station, day) =>
    (await get(`availability?step=hour&station=${station}&from=${day}`)).stations[0];
  const hoursIn = (spans) => spans.map(({ since, until }) => `${since.slice(11, 13)}-${until.slice(11, 13)}`);

  it("gives each hour of a daily file its own share", async () => {
    const { delivered, estimated, mean } = await hoursOfDay("SIMB", "2020-03-01");
    expect([delivered, estimated]).toEqual([[1, 1, 1, 1, 1, 0.5, 0, 0, ...Array(16).fill(1)], []]);
    expect(mean).toBe((await get("availability?station=SIMB&from=2020-03-01&days=1")).stations[0].mean);
  });

  it("marks the hours as estimated that follow the gaps which a record lists, but still finds an outage", async () => {
    const [day] = dayInParts(86_400, { station: "SIMD00DEU", day: "2020-04-01T00:00:00Z", interval: 60 });
    // Each hour lacks six single epochs, so the hundredth gap is in hour 16.
    await archive.drop(withoutEpochs(day, (hour, minute) => hour === 20 || minute % 10 === 5));
    const names = await archive.names({ station: "SIMD" });
    expect((await archive.record(names[0])).gapCount).toBeGreaterThan(100);
    const { delivered, estimated } = await hoursOfDay("SIMD", "2020-04-01");
    expect([delivered.slice(0, 16), delivered[20], estimated]).toEqual([
      Array(16).fill(0.9),
      0,
      [16, 17, 18, 19, 21, 22, 23],
    ]);
  });

  it("ends the default range with the data of the stations and the type that are shown", async () => {
    await archive.drop(dayInParts(86_400, { station: "SIMB00DEU", day: "2020-03-02T00:00:00Z" }, navigation, "GN")[0]);
    const lastDay = async (query) => (await get(`availability?${query}`)).times.at(-1).slice(0, 10);
    expect(await Promise.all(["", "match=imb", "station=SIMC", "type=nav"].map(lastDay))).toEqual([
      "2025-01-04",
      "2021-06-10",
      "2022-02-02",
      "2020-03-02",
    ]);
  });

  it.each([
    ["station=SIMB&from=2020-09-01", { earlier: "2020-03-01", later: "2021-06-10" }],
    ["from=2020-09-01&step=hour", { earlier: "2020-04-01", later: "2021-06-10" }],
    ["from=2019-01-01", { later: "2020-03-01" }],
    ["from=2023-01-01", { earlier: "2022-02-02", later: "2025-01-04" }],
    ["type=met", {}],
    ["from=2020-03-01", undefined],
  ])("names the nearest data for %s", async (query, nearest) => {
    expect((await get(`availability?${query}`)).nearest).toEqual(nearest);
  });

  it("reports the same missing hours in the status and the availability, with the files that have them", async () => {
    const { stations, incompleteDays } = await get("status");
    const { delivered, gapFiles, mean } = await hoursOfDay("SIMA", "2025-01-04");
    const missing = ["01-02", "03-04", "05-06", "07-08"];
    expect([hoursIn(stations[0].missing), hoursIn(incompleteDays[0].missing)]).toEqual([missing, missing]);
    expect(delivered.slice(0, 9)).toEqual([1, 0, 1, 0, 1, 0, 1, 0, 1]);
    expect(mean).toBe((await get("availability?station=SIMA")).stations[0].mean);
    expect(gapFiles).toMatchObject([
      { name: WITHDRAWN_HOUR, state: "withdrawn" },
      { name: HELD_HOUR, state: "held" },
      { stream: "SIMA00DEU_S_30M_GO", state: "published" },
      { stream: "SIMA00DEU_R_15M_GO", state: "published" },
    ]);
    expect(incompleteDays).toMatchObject([{ stream: "SIMA00DEU_R_30M_GO", day: "2025-01-04", files: gapFiles }]);
  });

  it("names those files in the command status", async () => {
    const { stdout } = await rnxArchive(["status", "--url", archive.url]);
    expect(stdout).toContain(
      [
        "Missing hours:",
        "SIMA00DEU_R_30M_GO  2025-01-04  01:00-02:00 03:00-04:00 05:00-06:00 07:00-08:00",
        "  01:00-02:00 arrived with source S: SIMA00DEU_S_20250040100_01H_30M_GO.crx.gz",
        `  03:00-04:00 is withdrawn: ${WITHDRAWN_HOUR}`,
      ].join("\n"),
    );
  });

  it("does not count an open day as a problem", async () => {
    const status = await get("status");
    expect(status.openDays[0]).toMatchObject({ day: "2022-02-02", overdue: false });
    expect(findProblems(status)).toMatchObject({ total: 2, counts: { held: 1, missing: 1 } });
  });

  it("counts open days that the sweep has left out for an hour", async () => {
    const now = Date.now();
    onTestFinished(() => void vi.setSystemTime(now));
    vi.setSystemTime(Date.parse((await get("status")).openDays[0].spliceAt) + 3_601_000);
    expect(findProblems(await get("status")).archive).toEqual(["overdueDays"]);
  });

  it("lacks an hour that arrived with another system letter, until the station's daily file has it", async () => {
    const spec = { station: "SIME00DEU", day: "2025-01-03T00:00:00Z", interval: 1800 };
    const hours = hoursOf(spec.station, spec);
    await archive.drop(hours[0], dayInParts(3600, { ...spec, systems: "GE" }, undefined, "MO")[1], hours[2]);
    const daysOfE = async () => (await get("status")).incompleteDays.filter(({ station }) => station === spec.station);
    expect(await daysOfE()).toMatchObject([{ files: [{ stream: "SIME00DEU_R_30M_MO" }] }]);
    await archive.drop(withoutEpochs(dayInParts(86_400, spec)[0], (hour) => hour === 20));
    expect(await daysOfE()).toEqual([]);
  });
});

describe("the command status", () => {
  const archive = useNetworkAtHalfPastTwelve(folder);

  it("counts the problems as the console does, with weak receivers and differences from site logs", async () => {
    const { stdout } = await rnxArchive(["status", "--url", archive.url]);
    expect(stdout).toContain("6 problems need attention.");
    expect(stdout).toMatch(/Weak receivers:\nSIMA00DEU {2}made [56]\d %/);
    expect(stdout).toMatch(/site log:\nSIMA00DEU {2}receiver: .* in the header, SIMULATED RX1 in the site log/);
  });
});
