import { describe, expect, it } from "vitest";
import { cells, epoch, file, records, through } from "../../../support/samples.ts";

const twoDigits = (number) => String(number).padStart(2, "0");
const epochAt = (second) =>
  epoch(
    `${twoDigits(Math.floor(second / 3600))} ${twoDigits(Math.floor(second / 60) % 60)} ${(second % 60).toFixed(7).padStart(10, "0")}`,
    [`G01${cells(2e7, 1e8)}`],
  );
const every = (step, from, to) => Array.from({ length: (to - from) / step }, (_, index) => from + index * step);

describe("the interval", () => {
  it.each([
    ["5 Hz data that misses half its epochs", [0, 1, 3, 5, 6, 8, 10, 14, 15, 17, 19, 21].map((n) => n / 5), "0.200"],
    [
      "30 s data with a burst at 1 Hz",
      [...every(30, 0, 3000), ...every(1, 3000, 3060), ...every(30, 3060, 3600)],
      "30.000",
    ],
    ["30 s data with three extra epochs", [...every(30, 0, 3600), 15, 615, 1215].sort((a, b) => a - b), "30.000"],
    ["30 s data that moves to another grid", [...every(30, 0, 1800), ...every(30, 1785, 3585)], "30.000"],
  ])("is found in %s", async (_, seconds, interval) => {
    expect(records((await through(file(seconds.map(epochAt)))).text, "INTERVAL")[0].trim()).toBe(interval);
  });
});
