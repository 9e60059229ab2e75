import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { describe, expect, it } from "vitest";
import { Findings } from "../../../../core/rinex/findings.ts";
import { Scratch } from "../../../../core/rinex/input/scratch.ts";
import { bytesSource } from "../../../../core/rinex/input/source.ts";
import { compareWithOrbits, readOrbits } from "../../../../core/toolbox/index.ts";
import { filled, isInstalled, rnx } from "../../../support/commands.ts";
import { CORPUS } from "../../../support/corpus.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { reference } from "../../../support/orbits.ts";
import { bytes, navigation, observations, through } from "../../../support/samples.ts";

const folder = temporaryFolders();
const HOUR = { start: "2025-01-01T02:00:00Z", seconds: 3600, systems: "EGR", cutoff: 15, gaps: [[600, 900]] };
const hour = observations(HOUR);
const orbits = navigation({ seconds: 14_400, systems: "EG" });
const report = async (qualityFormat, options = {}, input = hour) =>
  (await through(input, { report: "quality", qualityFormat, navigation: bytes(orbits), ...options })).data.toString();

describe("rnx -qc -nav", () => {
  const cwd = () =>
    filled(folder(), {
      "hour.rnx": hour,
      "e.nav": navigation({ seconds: 14_400, systems: "E" }),
      "g.nav": navigation({ seconds: 14_400, systems: "G" }),
    });

  it("accepts several files, wildcards and a mask, and prints tables", async () => {
    const { status, stdout, stderr } = await rnx("-finp hour.rnx -qc -nav e.nav g*.nav -qc_mask 20", { cwd: cwd() });
    const { sky } = JSON.parse(await report("json", { qualityMask: 20 }));
    const { expected, observed } = sky.signals.find(({ system }) => system === "G");
    expect([status, stderr]).toEqual([0, expect.stringMatching(/hour.rnx: .* no orbit for .*R\d\d/)]);
    expect(stdout).toContain(`\nAbove 20 degrees: ${sky.observed} of ${sky.expected} expected, 91.`);
    expect(stdout).toMatch(new RegExp(`\nG +1C +4\\d\\.\\d\\d +0\\.\\d{3} +${observed} +0 +${expected} +91\\.\\d\n`));
    expect(stdout).toMatch(
      /\nPosition: .* 0\.\d\d m from the header's\nWithout orbit, and not counted: .*\nG +1C( +0){3}( +([7-9]\d|100|-)){15}\n/s,
    );
  });

  it.each([
    ["-finp hour.rnx -nav g.nav", 2, "-nav: only a report of quality (-qc) uses it"],
    ["-finp hour.rnx -qc -qc_mask 5", 2, "-qc_mask: there are no elevations without navigation data (-nav)"],
    ["-finp hour.rnx -qc -nav g.nav -qc_mask 90", 2, '-qc_mask: "90" is not an elevation'],
    ["-finp hour.rnx -qc:htm", 2, "the nearest is html"],
    ["-finp hour.rnx -qc -nav hour.rnx", 1, "hour.rnx: this is observation data, and only navigation data has orbits"],
    ["-finp hour.rnx -qc -nav lost.nav", 1, "lost.nav: no such file"],
    ["-finp hour.rnx -qc:html -nav g.nav -split 900", 2, "-split: an HTML page shows one period of data"],
  ])("refuses %s", async (args, status, message) => {
    expect(await rnx(args, { cwd: cwd() })).toEqual({ status, stdout: "", stderr: expect.stringContaining(message) });
  });

  it("gives the same orbit comparison as the archive gets", async () => {
    const context = { scratch: new Scratch(), findings: new Findings() };
    const read = await readOrbits([bytesSource("orbits", bytes(orbits))], context.findings);
    const sky = await compareWithOrbits(bytesSource("hour", bytes(hour)), read, context);
    expect(sky).toStrictEqual(JSON.parse(await report("json")).sky);
    await expect(compareWithOrbits(bytesSource("orbits", bytes(orbits)), read, context)).rejects.toThrow(
      /only observations/,
    );
    context.scratch.remove();
  });
});

describe("-qc:teqc", () => {
  const labelled = (text) =>
    Object.fromEntries([...text.matchAll(/^(.{24}): (.*)/gm)].map(([, label, value]) => [label.trim(), value]));

  it("names rnx as its source, and has the metrics of the JSON report in teqc's columns", async () => {
    const text = await report("teqc");
    const { sky } = JSON.parse(await report("json"));
    const expected = String(sky.expected).padStart(6);
    const have = String(sky.observed).padStart(6);
    const share = Math.round((100 * sky.observed) / sky.expected);
    expect(text).toMatch(/^version: rnx-.* not teqc's own\n/);
    expect(/^SUM.*/m.exec(text)[0].replace(/0\.(2[89]|3[01])/g, "0.30")).toBe(
      `SUM 25  1  1 02:00 25  1  1 02:59 0.917  30 ${expected} ${have}  ${share}  0.30  0.30 ${have}`,
    );
    expect(labelled(text)).toMatchObject({
      "Time of start of window": "2025 Jan  1  02:00:00.000",
      "Time of  end  of window": "2025 Jan  1  02:59:30.000",
      "Time line window length": "0.99 hour(s)",
      "Poss. # of obs epochs": "   120",
      "Epochs w/ observations": "   110",
      "Complete obs >  10.0 deg": have,
      "Moving average MP15": expect.stringMatching(/^0\.[23]\d{5} m$/),
      "Mean S1": expect.stringMatching(/^4\d\.\d\d \(sd=\d\.\d\d n=\d+\)$/),
      "GLONASS SVs w/o NAV": expect.stringMatching(/^[ \d]\d {2}/),
    });
  });

  it("has no expected count without orbits, and counts as complete only what has two bands", async () => {
    const slips = [{ at: 1800, satellite: /^G\d\d/m.exec(hour.split("02 30  0")[1])[0], signal: "2W", cycles: 9 }];
    const text = await report(
      "teqc",
      { navigation: undefined, types: "G:1,2+E:1+R:1" },
      observations({ ...HOUR, slips }),
    );
    const gps = hour.match(/^G\d\d/gm).length;
    expect(/^SUM.*/m.exec(text)[0].split(/ +/).slice(11)).toEqual([
      "-",
      String(gps),
      "-",
      expect.any(String),
      expect.any(String),
      String(gps),
    ]);
    expect(labelled(text)).toMatchObject({ "Complete observations": String(gps).padStart(6), "IOD slips": "     1" });
  });

  it.skipIf(!CORPUS)("prints for PRU1 what teqc printed, where the definitions are the same", async () => {
    const navigation = bytes(reference("ppte3051.11n")[1]);
    const ours = await report("teqc", { navigation }, [reference("PRU1305_union_15secondi.11o")]);
    const theirs = reference("PRU1305_union_15secondi.11S")[1].replaceAll("\r", "");
    const same =
      /^(Time of|Observation interval +: .*seconds|Total sat|Poss\. #|Epochs w|(Possible|Complete) obs > +10).*|^SUM.{57}/gm;
    expect([ours.match(same).length, ours.match(same)]).toEqual([9, theirs.match(same)]);
  });
});

describe("-qc:html", () => {
  it("needs no other file, and has a time line without orbits too", async () => {
    const full = await report("html");
    const plain = await report("html", { navigation: undefined });
    expect(full).not.toMatch(/<script|<link|src=|href="[^#]|url\(|NaN|undefined|false/);
    expect(plain).toMatch(/no navigation data was given.*When each GLONASS satellite was observed/s);
    expect(plain).not.toMatch(/Sky plot<|NaN|undefined|false/);
  });

  it.skipIf(!isInstalled("chromium"))(
    "shows markup from a header as text, and colours the sky plot by the selected metric",
    async () => {
      const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
      const browser = await chromium.launch({ executablePath, args: ["--disable-background-networking"] });
      try {
        const page = await browser.newPage();
        await page.setContent(await report("html", {}, observations({ ...HOUR, receiver: "<img id=m>&amp;" })));
        expect([await page.locator("#m").count(), await page.getByText("<img id=m>&amp;").count()]).toEqual([0, 1]);
        expect(await page.locator("h2").allTextContents()).toEqual([
          "Signals",
          "Sky plot",
          "Observed against expected",
          "Satellites",
        ]);

        const cells = page.getByRole("img", { name: "Sky plot of GPS 1C" }).locator("use");
        const fills = () => cells.evaluateAll((all) => all.map((cell) => getComputedStyle(cell).fill).join());
        const byMultipath = await fills();
        await page.getByLabel("Signal strength").check();
        expect(await fills()).not.toBe(byMultipath);

        // The gap from 02:10 to 02:15 is drawn on an axis that runs from x = 0 to x = 880.
        const row = page.getByRole("img", { name: "When each GPS satellite" }).locator(".missed");
        expect(await row.evaluateAll((all) => all.map((bar) => bar.getAttribute("d")))).toContainEqual(
          expect.stringMatching(/^M146\.7 [\d.]+H220$/),
        );
      } finally {
        await browser.close();
      }
    },
  );
});
