import { describe, expect, it } from "vitest";
import { bodyOf, line, navigation, records, through } from "../../../support/samples.ts";

const recordsIn = (text) => bodyOf(text).split(/^(?=[A-Z>])/m);
const sorted = (text) => recordsIn(text).sort();
const fourLines = (text) => sorted(text).map((record) => (record[0] === "R" ? record.replace(/.*\n$/, "") : record));
const leads = (text) => recordsIn(text).map((record) => record.slice(0, 20));
const day = navigation({ systems: "CEGIJRS", seconds: 10_800 });
const galileo = navigation({ systems: "E" });

describe("navigation data", () => {
  it("keeps every record, sorted by satellite or by time (manual 3.8.8)", async () => {
    const { text } = await through(day);
    expect(fourLines(text)).toEqual(sorted(day));
    expect(leads(text)).toEqual(leads(day).sort());
    const byTime = leads((await through(day, { navigationOrder: "time" })).text).map(
      (lead) => lead.slice(4) + lead.slice(0, 3),
    );
    expect(byTime).toEqual(byTime.toSorted());
  });

  it("gives GLONASS its fifth line from 3.05 on, and warns if a fifth line with data is dropped", async () => {
    const { text } = await through(navigation({ systems: "R" }));
    expect(recordsIn(text)[0].split("\n")[4]).toBe(`${" ".repeat(23)}  .999999999999E+09 1.500000000000E+01`);
    expect((await through(text, { version: 3.04 })).warnings).toEqual([]);
    expect(
      (await through(text.replace(" 1.500000000000E+01", " 2.000000000000E+00"), { version: 3.04 })).codes,
    ).toContain("precision-lost");
  });

  it("counts GLONASS frame time by the day in version 2 and by the week later, across midnight too", async () => {
    const text = navigation({ systems: "R", start: "2025-01-04T23:00:00Z", seconds: 7200 }).replaceAll(
      " 0.000000000000E+00\n    -",
      " 6.047700000000E+05\n    -",
    );
    const old = await through(text, { version: 2 });
    const frames = bodyOf(old.text)
      .match(/^[ \d]\d 25.*/gm)
      .map((first) => Number(first.slice(60).replace("D", "E")));
    expect(Math.max(...frames)).toBeLessThan(86_400);
    const firstLines = (each) => sorted(each).map((record) => record.split("\n")[0]);
    expect(firstLines((await through(old.text, { version: 3 })).text)).toEqual(firstLines(text));
  });

  it("writes one version 2 file for each system, and reads them all back", async () => {
    const { texts } = await through(day, { version: 2 });
    expect(texts.map((text) => text.slice(20, 40).trim())).toEqual([
      "C: BEIDOU NAV DATA",
      "E: GALILEO NAV DATA",
      "N: GPS NAV DATA",
      "I: IRNSS NAV DATA",
      "J: QZSS NAV DATA",
      "G: GLONASS NAV DATA",
      "H: GEO NAV MSG DATA",
    ]);
    expect(fourLines((await through(texts, { version: 3 })).text)).toEqual(sorted(day));
  });

  it("carries ionosphere and time corrections through the formats of all three versions", async () => {
    const gps = navigation({ systems: "G" });
    const corrections = (text) => ["IONOSPHERIC CORR", "TIME SYSTEM CORR"].flatMap((label) => records(text, label));
    const two = (await through(gps, { version: 2 })).text;
    expect(records(two, "ION ALPHA")).toEqual(["    1.1176E-08  7.4506E-09 -5.9605E-08 -5.9605E-08"]);
    expect(records(two, "DELTA-UTC: A0,A1,T,W")).toEqual([
      "    9.313225746200E-10 2.664535259000E-15   405504     2347",
    ]);
    const four = (await through(two, { version: 4 })).text;
    expect([corrections(four), four.match(/^> (STO|ION).*/gm)]).toEqual([[], ["> STO G   LNAV", "> ION G   LNAV"]]);
    expect(four).toContain("    2025 01 02 16 38 24 GPUT                                  UTC(USNO)\n");
    expect(corrections((await through(four, { version: 3 })).text).sort()).toEqual(corrections(gps));
  });

  it("names the message of each record in version 4, and counts those that version 3 does not support", async () => {
    const four = (await through(day, { version: 4, navigationTypes: "EPH:" })).text;
    expect([...new Set(four.match(/^> EPH .*/gm).map((mark) => mark[6] + mark.slice(9)))].sort()).toEqual([
      "C D1",
      "C D2",
      "E INAV",
      "G LNAV",
      "I LNAV",
      "J LNAV",
      "R FDMA",
      "S SBAS",
    ]);
    const modern = four.replace(/^(> EPH G..) LNAV\n((?:.*\n){7})(.*\n)/m, "$1 CNAV\n$2$3$3");
    expect((await through(modern)).text).toContain(" CNAV\n");
    expect((await through(modern, { version: 3 })).warnings).toMatchObject([
      { code: "records-left-out", dropped: 1, message: expect.stringContaining("G CNAV") },
    ]);
  });

  it("keeps I/NAV and F/NAV of one epoch, and blank spare fields", async () => {
    const [first] = recordsIn(galileo);
    const other = first
      .replace("5.170000000000E+02", "2.580000000000E+02")
      .replace(" 0.000000000000E+00\n     2.0", "\n     2.0");
    expect(sorted((await through([galileo, galileo.replace(first, other)])).text)).toEqual(
      [...recordsIn(galileo), other].sort(),
    );
  });

  it.each([
    ["a corrupt number", (record) => record.replace("E-0", "X-0")],
    ["a lost character", (record) => record.replace("1.000000000000E-03", "1.00000000000E-03")],
    ["a missing line", (record) => record.replace(/\n.*/, "")],
  ])("leaves out only the record with %s", async (_, damage) => {
    const second = recordsIn(galileo)[1];
    const { text, warnings } = await through(galileo.replace(second, damage(second)));
    expect(sorted(text)).toEqual(sorted(galileo.replace(second, "")));
    expect(warnings).toMatchObject([{ code: "record-corrupt", line: 16, dropped: 1 }]);
  });

  describe("in a splice", () => {
    const wrong = galileo.replace("1.000000000000E-03", "1.000000000009E-02");

    it("lets the majority decide between conflicting copies, whatever the order", async () => {
      const { text, warnings } = await through([wrong, galileo, galileo]);
      expect(sorted(text)).toEqual(sorted(galileo));
      expect(warnings).toMatchObject([{ code: "record-outvoted", dropped: 1 }]);
    });

    it("keeps both where there is no majority", async () => {
      expect(recordsIn((await through([wrong, galileo])).text)).toHaveLength(recordsIn(galileo).length + 1);
    });

    it("treats a message that stations received at different times as one record", async () => {
      const later = galileo.replaceAll(/(\n {5}2\.58)6/g, "$19");
      expect(later).not.toBe(galileo);
      expect(
        sorted(
          (
            await through([
              ["simb0010.25l", later],
              ["sima0010.25l", galileo],
            ])
          ).text,
        ),
      ).toEqual(sorted(galileo));
    });

    it("lists the contributions unless the option turns that off", async () => {
      const table = async (options) =>
        records((await through([galileo, galileo], options)).text, "COMMENT").filter((row) => row.startsWith("B_STK"));
      expect((await table())[0]).toMatch(/^B_STK EPH E\d\d INAV +\. +1 +\. +\. +\. +1$/);
      expect(await table({ navigationStatistics: false })).toEqual([]);
    });
  });

  it("selects by system, satellite, type, standard epoch and recency", async () => {
    const of = async (options, text = day) => leads((await through(text, options)).text);
    expect(await of({ systems: "R" })).toEqual(
      leads(day)
        .filter((lead) => lead[0] === "R")
        .sort(),
    );
    expect(await of({ navigationTypes: "G.E::EPH:INAV+R::EPH:" })).toEqual(await of({ systems: "ER" }));
    expect(await of({ satellites: leads(day)[0].slice(0, 3), navigationLatest: true })).toEqual([
      leads(day).findLast((lead) => lead.startsWith(leads(day)[0].slice(0, 3))),
    ]);
    const odd = galileo.replace("01 00 00 00", "01 00 03 00");
    expect(await of({ navigationStandardEpochs: true }, odd)).toEqual(leads(galileo).slice(1));
  });

  it("keeps the period of the name, widened on request (manual 3.7.4)", async () => {
    const hours = async (options) =>
      [
        ...new Set(
          leads((await through([["sima001b.25l", navigation({ systems: "E", seconds: 14_400 })]], options)).text).map(
            (lead) => lead.slice(15, 17),
          ),
        ),
      ].sort();
    expect(await hours({ strictPeriod: "in" })).toEqual(["01"]);
    expect(await hours({ strictPeriod: "in", navigationMargin: 3600 })).toEqual(["00", "01", "02"]);
  });

  it("splits by the records' epochs", async () => {
    const { texts } = await through(day, { split: 3600 });
    expect([texts.length, texts.flatMap(fourLines).sort()]).toEqual([3, sorted(day)]);
  });

  it("adds the leap seconds that version 4 requires", async () => {
    expect(
      records(
        (await through(galileo.replace(line("    18", "LEAP SECONDS"), ""), { version: 4 })).text,
        "LEAP SECONDS",
      ),
    ).toEqual(["    18"]);
  });
});
