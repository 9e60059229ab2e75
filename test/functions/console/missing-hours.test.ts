import { describe, expect, it } from "vitest";
import { findIncompleteDays } from "../../../functions/console/missing-hours.ts";

const interval = (since, until) => [{ since: `2025-01-${since}:00:00Z`, until: `2025-01-${until}:00:00Z` }];
const openDays = [{ stream: "SIMA00DEU_R_30S_MO", day: "2025-01-01", missing: interval("01T18", "02T00") }];
const at = (time) => Date.parse(`2025-01-02T${time}:00Z`);

describe("the days with missing hours", () => {
  it("include a gap across midnight on both days, and list each day once", () => {
    const stations = [{ station: "SIMA00DEU", missing: interval("01T18", "02T06") }];
    expect(findIncompleteDays({ stations, openDays }, at("12:00"))).toMatchObject([
      { day: "2025-01-02", missing: [[0, 0.25]] },
      { day: "2025-01-01", missing: [[0.75, 1]] },
    ]);
  });

  it("include an open day from one hour after its end, unless its station is retired", () => {
    const count = (time, retired) =>
      findIncompleteDays({ stations: [{ station: "SIMA00DEU", missing: [], retired }], openDays }, at(time)).length;
    expect([count("00:30", null), count("01:30", null), count("01:30", { reason: null })]).toEqual([0, 1, 0]);
  });
});
