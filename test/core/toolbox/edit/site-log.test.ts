import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { installationsOfLog } from "../../../../core/archive/catalog/installations.ts";
import { parseSiteLog } from "../../../../core/toolbox/edit/site-log/parse.ts";
import { CORPUS, corpusFilesLike } from "../../../support/corpus.ts";
import { bodyOf, observations, records, through } from "../../../support/samples.ts";
import { siteLog } from "../../../support/site-log.ts";
import { valuesOf } from "../../../support/values.ts";

const differences = async (text, log) =>
  (await through(text, { siteLog: log })).findings
    .filter(({ code }) => code.startsWith("site-log"))
    .map(({ message }) => message);

describe("site logs", () => {
  it.each([true, false])("finds nothing wrong with a header that agrees (old layout: %s)", async (old) => {
    expect(await differences(observations(), siteLog({ old }))).toEqual([]);
  });

  it("corrects each difference, keeps the old value in a comment, and changes no value", async () => {
    const text = observations({ antennaHeight: 0.25, receiver: "WRONG" }).replace(
      /^.{14}(?=.*APPROX)/m,
      "        1.0000",
    );
    const corrected = await through(text, { siteLog: siteLog() });
    expect(corrected.warnings.map(({ message }) => message.split(":")[0])).toEqual([
      "receiver",
      "antenna height",
      "position",
    ]);
    expect(records(corrected.text, "COMMENT")).toEqual(
      expect.arrayContaining(["receiver was: WRONG", "antenna height was: 0.2500"]),
    );
    expect(await differences(corrected.text, siteLog())).toEqual([]);
    expect(valuesOf(corrected.text)).toEqual(valuesOf(text));
  });

  it("uses the entry for the time of the data, and warns if there is none", async () => {
    expect(await differences(observations({ start: "2015-01-01T00:00:00Z" }), siteLog())).toEqual([
      expect.stringContaining('the site log "OLDER RX0"'),
    ]);
    expect(await differences(observations({ start: "2020-06-01T10:10:00Z" }), siteLog())).toEqual([
      expect.stringContaining("no receiver or no antenna"),
    ]);
  });

  it("ends an entry without a date of removal where the next one starts", async () => {
    const log = siteLog({ replacedAt: "2024-01-01T00:00Z" })
      .replace("2020-06-01T10:00Z", "")
      .replace("2024-01-01T00:00Z", "2023-01-01T00:00Z");
    const { receivers } = installationsOfLog(parseSiteLog(log));
    expect(receivers.map(({ model, from, until }) => [model, from, until])).toEqual([
      ["OLDER RX0", "2010-01-01T00:00:00Z", "2020-06-01T10:30:00Z"],
      ["SIMULATED RX1", "2020-06-01T10:30:00Z", "2023-01-01T00:00:00Z"],
      ["SIMULATED RX2", "2024-01-01T00:00:00Z", null],
    ]);
    expect(await differences(observations({ start: "2023-06-01T00:00:00Z" }), log)).toEqual([
      expect.stringContaining("no receiver or no antenna"),
    ]);
  });

  it("writes a header event if the log changes the equipment within the file", async () => {
    expect(
      bodyOf((await through(observations(), { siteLog: siteLog({ replacedAt: "2025-01-01T00:01Z" }) })).text),
    ).toMatch(/00 01 00\.0000000 {2}4 {2}1\n1001 +SIMULATED RX2/);
  });

  it.each(["none", "N/A", "n.a.", "(A20)", "---", "Not Available"])(
    "treats %s as an empty field",
    async (placeholder) => {
      const log = siteLog()
        .replace(/(?<=(Serial Number|DOMES Number|North Ecc\(m\)) *: ).*/g, placeholder)
        .replaceAll("(CCYY-MM-DDThh:mmZ)", placeholder);
      expect(await differences(observations(), log)).toEqual([]);
    },
  );

  it("reads NONE as the name of a radome, and 24:00 as the end of the day", () => {
    const { antennas, receivers } = parseSiteLog(
      siteLog({ replacedAt: "2029-12-31T24:00Z" }).replace("       NONE", ""),
    );
    expect([antennas[0].values.radome, receivers[2].from]).toEqual(["NONE", Date.UTC(2030, 0) / 1000]);
  });

  it("ignores a position below the ground, with a warning", async () => {
    const log = siteLog().replace(/(?<=Z coordinate.*: -?\d+)(\d)\./, ".$1");
    const { text, warnings } = await through(observations(), { siteLog: log });
    expect([parseSiteLog(log).position, warnings]).toMatchObject([
      undefined,
      [{ code: "site-log-doubtful", line: 10 }],
    ]);
    expect(records(text, "APPROX POSITION XYZ")).toEqual(records(observations(), "APPROX POSITION XYZ"));
  });

  it("prints crux rules that make the same correction", async () => {
    const { text: crux } = await through([], { siteLog: siteLog({ height: "0.3000" }), report: "crux" });
    expect(
      await differences(
        (await through(observations({ receiver: "WRONG" }), { crux })).text,
        siteLog({ height: "0.3000" }),
      ),
    ).toEqual([]);
  });

  it("refuses the log of another station, and a log that cannot be read, with its line", async () => {
    await expect(differences(observations({ station: "SIMB00DEU" }), siteLog())).rejects.toThrow(
      /site log is for SIMA00DEU/,
    );
    await expect(differences(observations(), siteLog({ height: "0;1" }))).rejects.toThrow(
      /^site log:\d+: "0;1" is not a number/,
    );
    await expect(differences(observations(), siteLog({ replacedAt: "01.02.2030" }))).rejects.toThrow(
      /^site log:\d+: section 3.2 needs a date/,
    );
    await expect(differences(observations(), "hello")).rejects.toThrow(/not an IGS site log/);
  });

  describe.skipIf(!CORPUS)("of real stations", () => {
    const log = (name) => readFileSync(join(CORPUS, "site-logs", name), "latin1");

    it("reads each of them", () => {
      const logs = ["brux_20200225.log", "WTZR00DEU_20200602.log", "alic_20170223.log"].map((name) =>
        parseSiteLog(log(name)),
      );
      expect(logs.map(({ station, domes }) => `${station} ${domes}`)).toEqual([
        "BRUX00BEL 13101M010",
        "WTZR00DEU 14201M010",
        "ALIC 50137M001",
      ]);
      for (const { receivers, antennas } of logs)
        expect([receivers.at(-1).until, antennas.at(-1).until]).toEqual([Infinity, Infinity]);
    });

    it("finds no difference in both BRUX files, and detects and corrects a changed antenna height", async () => {
      for (const { path } of corpusFilesLike(/BRUX00BEL/)) {
        const { text } = await through(readFileSync(path));
        expect(await differences(text, log("brux_20200225.log"))).toEqual([]);
        const corrected = await through(text.replace("0.4689", "0.4789"), { siteLog: log("brux_20200225.log") });
        expect(corrected.warnings.map(({ message }) => message)).toEqual([
          'antenna height: the header says "0.4789", the site log "0.4689"; corrected',
        ]);
        expect([records(corrected.text, "ANTENNA: DELTA H/E/N"), bodyOf(corrected.text)]).toEqual([
          records(text, "ANTENNA: DELTA H/E/N"),
          bodyOf(text),
        ]);
      }
    });
  });
});

describe("a carelessly filled site log", () => {
  it.each([
    ["XXXXXMXXX", ""],
    ["xxxxxxxxx", ""],
    ["00000M000", ""],
    ["14201M010", "14201M010"],
  ])("with the DOMES number %s is read as '%s'", (written, domes) => {
    expect(parseSiteLog(siteLog().replace("(A9)", written)).domes).toBe(domes);
  });

  it.each([
    ["SIMANT.00 SCISSCIS", "SCIS"],
    ["SIMANT.00       SCISSCIS", ""],
    ["SIMANT.00       SCIS SCIS", "SCIS"],
    ["SIMANT.00       SCIS", "SCISSCIS"],
    ["SIMANT.00       SCISNONE", "NONE"],
    ["SIMANT.00SCIS", "SCIS"],
    ["SIMANT.00\tSCIS", ""],
    ["SIMANT.00 scis", "SCIS"],
  ])("with the antenna type '%s' and the radome '%s' gives the model and the radome once each", (type, radome) => {
    const log = siteLog()
      .replace("SIMANT.00       NONE", type)
      .replace(/(?<=Radome Type +: )NONE/, radome);
    expect(parseSiteLog(log).antennas[0].values).toMatchObject({ model: "SIMANT.00", radome: "SCIS" });
  });

  it.each([
    [/Receiver Type/g, "no receiver could be read"],
    [/(Receiver|Antenna) Type/g, "no receiver and no antenna could be read"],
  ])("without %s gives a warning", async (field, cause) => {
    const { warnings } = await through(observations(), { siteLog: siteLog().replace(field, "Model") });
    expect(warnings).toMatchObject([{ code: "site-log-doubtful", message: expect.stringContaining(cause) }]);
  });

  it("may have a decimal comma, but not two", () => {
    expect(parseSiteLog(siteLog({ height: "0,4689" })).antennas[0].values.h).toBe("0.4689");
    expect(() => parseSiteLog(siteLog({ height: "0,46,89" }))).toThrow("is not a number");
  });
});
