import { describe, expect, it } from "vitest";
import { fieldValue } from "../../../core/rinex/navigation/record.ts";
import { DAY, HOUR, timeAt, WEEK } from "../../../core/rinex/time.ts";
import { recordsOf, rewritten, shifted, withValues } from "../../support/orbits.ts";
import { bodyOf, bytes, navigation, observations, through } from "../../support/samples.ts";

const STATION = "TOKY00JPN";
const KEPLERIAN = [..."GECJI"];
const VERSIONS = [2.12, 3.05, 4];

const received = async (systems, version = 3.05, spec = {}) =>
  (await through(navigation({ station: STATION, systems, seconds: 14_400, ...spec }), { version })).text;
const from = (station, text, day = "2025001") => [`${station}00JPN_R_${day}0000_01D_MN.rnx`, text];
const merge = (...texts) => through(texts.map((text, index) => from(`STA${index}`, text)));
const countOf = async (text) => (await recordsOf(text)).filter(({ type }) => type === "EPH").length;
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const withEpochLater = (text, seconds) =>
  rewritten(text, (record) => ({ ...record, time: timeAt(record.time.seconds + seconds) }));
const withAllShifted = (text, seconds) => rewritten(text, (record) => shifted(record, seconds));
const withFieldChanged = (text, field, change) =>
  rewritten(text, (record) => withValues(record, { [field]: change(fieldValue(record, field)) }));

async function compareWithOrbits(systems, ...orbits) {
  const data = observations({ station: STATION, systems, start: "2025-01-01T01:00:00Z", seconds: 600 });
  const navigation = orbits.map(([name, text]) => ({ name, data: bytes(text) }));
  const result = await through(data, { report: "quality", qualityFormat: "json", navigation });
  return { ...result, sky: JSON.parse(result.text).sky };
}

describe.each(VERSIONS)("an epoch that a satellite cannot have sent, in version %s", (version) => {
  it.each([..."GRECJI"])(
    "is reported once for system %s, kept in its file, and left out of a merge",
    async (system) => {
      const truth = await received(system, version);
      const late = await withEpochLater(truth, 1);
      const alone = await through([from("LATE", late)]);
      expect([bodyOf(alone.text), alone.warnings]).toMatchObject([
        bodyOf(late),
        [{ code: "record-misdated", dropped: 0 }],
      ]);

      const merged = await merge(late, late, truth);
      expect([bodyOf(merged.text), codesOf(merged)]).toEqual([bodyOf(truth), ["record-misdated", "record-misdated"]]);
    },
  );
});

describe("an epoch and a time of week", () => {
  it("do not move another station's position if GLONASS records are a second late", async () => {
    const truth = await received("R");
    const late = await withEpochLater(truth, 1);
    const result = await compareWithOrbits("R", from("LATE", late), from("AAAA", truth), from("BBBB", truth));
    expect([result.sky.position.offset < 3, codesOf(result)]).toEqual([true, ["record-misdated"]]);
  });

  it.each(KEPLERIAN)("must agree in system %s", async (system) => {
    for (const seconds of [1, 7200, DAY]) {
      const { warnings } = await through(
        await withFieldChanged(await received(system), 11, (second) => second + seconds),
      );
      expect(warnings).toMatchObject([
        { code: "record-misdated", message: expect.stringContaining(`${seconds} s after its epoch`) },
      ]);
    }
  });

  it("may be an hour apart in BeiDou, and SBAS may be dated by its reception", async () => {
    expect((await through(await withEpochLater(await received("C"), HOUR))).warnings).toEqual([]);
    expect((await through(await withEpochLater(await received("S"), 7))).warnings).toEqual([]);
  });
});

describe("a week number", () => {
  const SUNDAY = { start: "2025-01-05T00:00:00Z", seconds: 900 };
  /** Some receivers write the week in which they received the record, and the time of transmission in that week. */
  const withWeekOfReception = async (text) =>
    withFieldChanged(await withFieldChanged(text, 21, (week) => week - 1), 27, (second) => second + WEEK);

  it.each(VERSIONS.flatMap((version) => KEPLERIAN.map((system) => [system, version])))(
    "matches the reference time after a merge of system %s in version %s, even if most stations disagree",
    async (system, version) => {
      const truth = await received(system, version, SUNDAY);
      const wrong = await withWeekOfReception(truth);
      for (const texts of [
        [wrong, truth],
        [truth, wrong, wrong],
        [wrong, wrong],
      ]) {
        const merged = await through(texts.map((text, index) => from(`STA${index}`, text, "2025005")));
        expect([bodyOf(merged.text), codesOf(merged)[0]]).toEqual([bodyOf(truth), "record-misdated"]);
      }
    },
  );

  it("is correct after a splice of inputs that name no station", async () => {
    const truth = await received("G", 3.05, SUNDAY);
    const wrong = await withWeekOfReception(truth);
    expect(bodyOf((await through([wrong, wrong, truth])).text)).toBe(bodyOf(truth));
  });

  it.each([
    ["G", "truncated to ten bits", 299, 2347],
    ["E", "counted from Galileo's start", 1323, 2347],
    ["C", "counted as in GPS", 2347, 991],
    ["J", "missing", 0, 2347],
  ])("of system %s that is %s is reported, and stays as it is in its own file", async (system, _, stated, right) => {
    const wrong = await withFieldChanged(await received(system), 21, () => stated);
    const { text, warnings } = await through(wrong);
    expect(bodyOf(text)).toBe(bodyOf(wrong));
    expect(warnings).toMatchObject([
      { code: "record-misdated", message: expect.stringMatching(`states week ${stated}, .* in week ${right}; kept`) },
    ]);
  });
});

describe("records far from the period of their file", () => {
  const ROLLOVER = 1024 * WEEK;

  it.each(VERSIONS.flatMap((version) => [-ROLLOVER, -3 * DAY, WEEK].map((seconds) => [seconds, version])))(
    "are reported if they are %s s away in version %s, and left out of a merge",
    async (seconds, version) => {
      for (const system of "GRS") {
        const truth = await received(system, version);
        const later = await received(system, version, { start: "2025-01-01T04:00:00Z", seconds: 28_800 });
        const mixed = truth + bodyOf(await withAllShifted(later, seconds));
        const count = await countOf(later);
        const alone = await through([from("STA0", mixed)]);
        expect(alone.warnings).toMatchObject([{ code: "record-stray", dropped: 0 }]);
        expect(await countOf(alone.text)).toBe(await countOf(mixed));

        const merged = await merge(mixed, truth);
        expect([bodyOf(merged.text), merged.warnings]).toMatchObject([
          bodyOf(truth),
          [{ code: "record-stray", dropped: count }],
        ]);
      }
    },
  );

  it("are found by comparison with the other records if the file has no name", async () => {
    const truth = await received("G");
    const [first] = await recordsOf(truth);
    for (const seconds of [-ROLLOVER, WEEK]) {
      const stray = await rewritten(truth, (record) =>
        record.line === first.line ? shifted(record, seconds) : record,
      );
      expect(codesOf(await through(stray))).toEqual(["record-stray"]);
    }
  });

  it("include a correction from another decade", async () => {
    const text = (await received("G", 4)).replace(/(?<=> ION.*\n {4})2025/, "2005");
    expect((await through(text)).warnings).toMatchObject([
      { code: "record-stray", message: expect.stringMatching(/^G ION of 2005/) },
    ]);
  });

  it("do not include the last records of the day before, a session of several days, or two days in an unnamed file", async () => {
    const today = await received("G");
    const yesterday = await received("G", 3.05, { start: "2024-12-31T04:00:00Z", seconds: 900 });
    const long = await received("G", 3.05, { seconds: 4 * DAY });
    const march = await received("G", 3.05, { start: "2025-03-01T00:00:00Z" });
    for (const input of [from("STA0", today + bodyOf(yesterday)), from("STA0", long), today + bodyOf(march)])
      expect((await through([input])).warnings).toEqual([]);
  });

  it("have their start time in the warning if the file has no other records", async () => {
    const old = await withAllShifted(await received("G", 3.05, { start: "2025-01-01T02:00:00Z" }), -ROLLOVER);
    expect((await through([from("STA0", old)])).warnings).toContainEqual(
      expect.objectContaining({
        code: "name-time",
        message: expect.stringContaining("the data starts 2005-05-18T02:00:00Z: 1024 weeks apart"),
      }),
    );
  });
});

describe("one orbit with different times", () => {
  it.each(VERSIONS.flatMap((version) => [..."GRECJIS"].map((system) => [system, version])))(
    "has the time that most stations give, for system %s in version %s",
    async (system, version) => {
      const truth = await received(system, version);
      const wrong = await withAllShifted(truth, HOUR);
      for (const merged of [await merge(wrong, truth, truth), await merge(truth, truth, wrong)]) {
        expect(bodyOf(merged.text)).toBe(bodyOf(truth));
        expect(merged.warnings).toMatchObject([{ code: "record-misdated", dropped: await countOf(truth) }]);
      }
    },
  );

  it("is recognised where one station rounds its numbers", async () => {
    const truth = await received("G");
    const wrong = await withFieldChanged(await withAllShifted(truth, 16), 6, Math.fround);
    expect(bodyOf((await merge(wrong, truth, truth)).text)).toBe(bodyOf(truth));
  });

  it("has the time that most inputs give in a splice", async () => {
    const truth = await received("R");
    expect(bodyOf((await through([await withAllShifted(truth, 900), truth, truth])).text)).toBe(bodyOf(truth));
  });

  it("gets the time nearest to its reception if the vote is tied", async () => {
    const truth = await received("R");
    const inMoscowTime = await withEpochLater(truth, 3 * HOUR);
    expect(bodyOf((await merge(inMoscowTime, truth)).text)).toBe(bodyOf(truth));
  });

  it("gets the time from the file whose name matches its data if the vote is tied", async () => {
    const truth = await received("G");
    expect(bodyOf((await merge(await withAllShifted(truth, WEEK), truth)).text)).toBe(bodyOf(truth));
  });

  it.each([
    ["G", 16],
    ["G", -16],
    ["E", 60],
    ["C", 8],
    ["R", 900],
  ])("gets the usual epoch of system %s if the vote is tied, and not an epoch %s s off", async (system, seconds) => {
    const truth = await received(system);
    const wrong = await withAllShifted(truth, seconds);
    for (const merged of [await merge(wrong, truth), await merge(truth, wrong)])
      expect(bodyOf(merged.text)).toBe(bodyOf(truth));
  });

  it("keeps the irregular epoch of a satellite upload in a tie, although the late station has it on the full hour", async () => {
    const usual = await received("G");
    const [first] = await recordsOf(usual);
    const truth = await rewritten(usual, (record) => (record.line === first.line ? shifted(record, -16) : record));
    expect(bodyOf((await merge(await withAllShifted(truth, 16), truth)).text)).toBe(bodyOf(truth));
  });

  it("is kept with both times and a warning if no rule decides, and is then not used for quality checks", async () => {
    const truth = await received("G");
    const merged = await merge(await withAllShifted(truth, 1200), truth);
    expect(merged.warnings).toMatchObject([{ code: "record-misdated", dropped: 0 }]);
    expect(merged.summary.values).toBe(2 * (await recordsOf(truth)).length);
    expect(codesOf(await through(merged.text))).toEqual(["record-misdated"]);

    const result = await compareWithOrbits("G", from("BRDC", merged.text));
    expect([result.sky.position, codesOf(result)]).toEqual([undefined, ["record-misdated", "orbits-disputed"]]);
  });

  it("also removes the records that only the outvoted station has", async () => {
    const truth = await received("G");
    const wrong = await withAllShifted(await received("G", 3.05, { seconds: 28_800 }), 16);
    expect(bodyOf((await merge(wrong, truth, truth)).text)).toBe(bodyOf(truth));
  });

  it("is no conflict for an SBAS satellite that repeats its state", async () => {
    const truth = await received("S", 3.05, { seconds: 900 });
    const repeated = await rewritten(truth, (record) => [record, shifted(record, 256)]);
    const merged = await merge(repeated, truth);
    expect([bodyOf(merged.text), merged.warnings]).toEqual([bodyOf(repeated), []]);
  });
});

describe("a good station's records", () => {
  const SATURDAY = { start: "2025-01-04T00:00:00Z", seconds: 86_400 };
  const onSaturday = (...texts) => through(texts.map((text, index) => from(`STA${index}`, text, "2025004")));
  const linesOf = async (text) =>
    (await recordsOf(text)).map(({ satellite, time, fields }) => satellite + time.seconds + fields);

  it.each([
    ["zero", () => 0],
    ["of the day", (second) => second % DAY],
  ])("win against a file that is a day late, where the frame times are %s", async (_, change) => {
    const truth = await withFieldChanged(await received("R", 3.05, SATURDAY), 2, change);
    const late = await withEpochLater(truth, DAY);
    for (const texts of [
      [late, truth],
      [truth, late],
      [late, late, truth],
    ]) {
      const merged = await onSaturday(...texts);
      expect([bodyOf(merged.text), codesOf(merged)[0]]).toEqual([bodyOf(truth), "name-time"]);
    }
  });

  it.each([3 * HOUR, 8 * HOUR])(
    "are all kept if no rule decides against a station that is %s s late",
    async (seconds) => {
      const truth = await withFieldChanged(await received("R", 3.05, SATURDAY), 2, () => 0);
      const merged = await onSaturday(await withEpochLater(truth, seconds), truth);
      expect(await linesOf(merged.text)).toEqual(expect.arrayContaining(await linesOf(truth)));
    },
  );

  it("outvote orbits of the day before that no other station has", async () => {
    const truth = await received("G", 3.05, SATURDAY);
    const friday = await received("G", 3.05, { ...SATURDAY, start: "2025-01-03T00:00:00Z", seconds: 79_200 });
    const merged = await onSaturday(await withAllShifted(friday, DAY), truth, truth);
    expect([bodyOf(merged.text), codesOf(merged)[0]]).toEqual([bodyOf(truth), "record-impossible"]);
  });
});

describe("a time of transmission", () => {
  it.each([..."GRECJI"])("shows that the other times of system %s are a day late", async (system) => {
    const truth = await received(system);
    const yesterday = await received(system, 3.05, { start: "2024-12-31T00:00:00Z" });
    const field = system === "R" ? 2 : 27;
    const late = await withFieldChanged(await withAllShifted(yesterday, DAY), field, (second) => second - DAY);
    expect((await through([from("LATE", late)])).warnings).toMatchObject([
      { code: "record-misdated", dropped: 0, message: expect.stringContaining("sent a day before its epoch") },
    ]);
    expect(bodyOf((await merge(late, late, truth)).text)).toBe(bodyOf(truth));
  });

  it.each([
    ["zero", () => 0],
    ["unknown", () => 0.9999e9],
    ["of the day", (second) => second % DAY],
    ["of the week before", (second) => second - WEEK],
    ["the same in all records", () => 3 * DAY],
  ])("is not a defect if it is %s", async (_, change) => {
    const text = await withFieldChanged(await received("G", 3.05, { seconds: DAY }), 27, change);
    expect((await through([from("STA0", text)])).warnings).toEqual([]);
  });
});

describe("an SBAS satellite that broadcasts only its nominal position", () => {
  const nominal = async () =>
    rewritten(await received("S", 3.05, { seconds: 1800 }), (record) =>
      withValues(record, { 0: 0, 1: 0, 3: 35_944.6, 4: 0, 5: 0, 7: 22_044.14, 8: 0, 9: 0, 11: 0, 12: 0, 13: 0 }),
    );

  it.each([1, -18, HOUR])("has each broadcast once where a station dates a third of them %s s off", async (seconds) => {
    const truth = await nominal();
    let count = 0;
    const wrong = await rewritten(truth, (record) =>
      count++ % 3 === 0 ? { ...record, time: timeAt(record.time.seconds + seconds) } : record,
    );
    const merged = await merge(wrong, truth, truth);
    expect([bodyOf(merged.text), codesOf(merged)]).toEqual([bodyOf(truth), ["record-misdated"]]);
  });

  it("keeps the broadcasts that different stations have received", async () => {
    const truth = await nominal();
    const half = (rest) => rewritten(truth, (record) => (Math.floor(record.line / 4) % 2 === rest ? record : []));
    const merged = await merge(await half(0), await half(1));
    expect([bodyOf(merged.text), merged.warnings]).toEqual([bodyOf(truth), []]);
  });
});
