import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { filled, rnx } from "../../../support/commands.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { line, meteo, navigation, observations } from "../../../support/samples.ts";

const folder = temporaryFolders();

/** Builds observations of POTS from the time `first` to the time `last`, by default on day 7 of 2015. */
function pots(first, last, spec = {}) {
  const start = `${spec.day ?? "2015-01-07"}T${first}Z`;
  const seconds = (Date.parse(start.replace(first, last)) - Date.parse(start)) / 1000 + 1;
  const gaps = seconds > 7200 ? [[600, seconds - 600]] : [];
  return observations({ station: "POTS00XXX", version: 2.11, systems: "GR", start, seconds, gaps, ...spec });
}

async function names(files, flags) {
  const cwd = filled(folder(), files);
  const { status, stderr } = await rnx(`-q -finp ${Object.keys(files)[0]} ${flags.replace("-fout ", "-fout out/")}`, {
    cwd,
  });
  return status === 0 ? readdirSync(join(cwd, "out")).join(" ") : stderr;
}

describe.concurrent("automatic names", () => {
  const day = { "pots0070.15o": pots("01:12:30", "23:59:30") };
  const hour = { "pots007c.15o": pots("02:13:30", "02:55:30") };
  const quarter = { "pots007c30.15o": pots("02:33:13", "02:44:50", { interval: 1, systems: "JS" }) };
  const table = { "four2nine.conf": "# name mr iso\n0001 pots 00 DEU\n1 brux 00 BEL\n" };

  it.each([
    ["-fout ::RX3D:: -split 86400", hour, "POTS00XXX_R_20150070213_01D_30S_MO.rnx"],
    ["-fout ::RX3:: -split 3600 -sei in", hour, "POTS00XXX_R_20150070200_01H_30S_MO.rnx"],
    ["-fout ::RX3::01,DEU", day, "POTS01DEU_R_20150070112_23H_30S_MO.rnx"],
    ["-fout ::RX3::01,DEU", hour, "POTS01DEU_R_20150070213_42M_30S_MO.rnx"],
    ["-fout ::RX3::01,DEU", quarter, "POTS01DEU_R_20150070233_12M_01S_MO.rnx"],
    ["-fout ::RX3::DEU,00 -sei in", day, "POTS00DEU_R_20150070000_01D_30S_MO.rnx"],
    ["-fout ::RX3::00,DEU,S -sei in", hour, "POTS00DEU_S_20150070200_01H_30S_MO.rnx"],
    ["-fout ::RX3::00,DEU -sei in -d 900", quarter, "POTS00DEU_R_20150070230_15M_01S_MO.rnx"],
    [
      "-fout ::RX3::ABCD,05,DEU -epo_beg 20150107_020000 -d 3600 -satsys G",
      hour,
      "ABCD05DEU_R_20150070200_01H_30S_GO.rnx",
    ],
    ["-fout ::RX3:: -4to9 four2nine.conf -sei in", { ...hour, ...table }, "POTS00DEU_R_20150070200_01H_30S_MO.rnx"],
    [
      "-fout ::RX4:: -site abcd01nzl -sei in -smp_nom 15 -compress crx.gz",
      hour,
      "ABCD01NZL_R_20150070200_01H_15S_MO.crx.gz",
    ],
    [
      "-fout ::RX3:: -smp 300",
      { "POTS02DEU_S_20150070200_01H_30S_MO.rnx": pots("02:00:00", "02:59:30") },
      "POTS02DEU_S_20150070200_01H_05M_MO.rnx",
    ],
    ["-fout ::RX3::", { any: pots("02:00:00", "03:29:30") }, "POTS00XXX_R_20150070200_90M_30S_MO.rnx"],
    ["-fout ::RX3::", { any: pots("02:00:00", "02:01:00") }, "POTS00XXX_R_20150070200_90S_30S_MO.rnx"],
    [
      "-fout ::RX3::",
      { closed: pots("02:00:00", "03:00:00", { interval: 300 }) },
      "POTS00XXX_R_20150070200_01H_05M_MO.rnx",
    ],
    [
      "-fout ::RX3::",
      { any: observations({ interval: 0.2, seconds: 10, systems: "G" }) },
      "SIMA00DEU_R_20250010000_10S_05Z_GO.rnx",
    ],
    [
      "-fout ::RX3:: -compress crx.gz",
      { any: meteo({ seconds: 86_400, interval: 300 }) },
      "SIMA00DEU_R_20250010000_01D_05M_MM.rnx.gz",
    ],
    [
      "-fout ::RX3::FRA -sei in -enb 86400",
      { "grac001a.25f": navigation({ systems: "C" }) },
      "GRAC00FRA_R_20250010000_01H_CN.rnx",
    ],
    [
      "-fout ::RX3:: -sei in -nav_mixed",
      { "grac001a.25n": navigation({ systems: "G" }) },
      "GRAC00XXX_R_20250010000_01H_MN.rnx",
    ],
    [
      "-fout ::RX2:: -sei in -vo 2",
      { "pots0010.25p": navigation({ systems: "CIJ" }) },
      "pots0010.25c pots0010.25i pots0010.25j",
    ],
    ["-fout ::RX2:: -kv -compress crx", day, "pots0070.15d"],
  ])("%s (manual 2.3.3, 3.15.1)", async (flags, files, name) => {
    expect(await names(files, flags)).toBe(name);
  });

  const abcd = (last) => ({ any: pots("03:05:00", last, { day: "2015-05-03", station: "ABCD00XXX", systems: "S" }) });
  it.each([
    ["RX2", "abcd123d05.15o abcd123d.15o abcd1230.15o"],
    ["RX2L", "abcd123d05.15o abcd123d05.15o abcd123d05.15o"],
    ["RX2S", "abcd123d.15o abcd123d.15o abcd123d.15o"],
    ["RX2D", "abcd1230.15o abcd1230.15o abcd1230.15o"],
  ])("::%s:: for less than, exactly and more than an hour (manual 2.3.3.4)", async (placeholder, expected) => {
    const found = [];
    for (const last of ["03:19:30", "04:04:30", "07:00:00"])
      found.push(await names(abcd(last), `-fout ::${placeholder}::`));
    expect(found.join(" ")).toBe(expected);
  });

  it.each([
    ["::RX2::", "pots125x15.13o"],
    ["::RX2L::", "pots125x15.13o"],
    ["::RX2L:: -d 120", "pots125x16.13o"],
    ["::RX2L:: -sei in", "pots125x15.13o"],
    ["::RX2L:: -epo_beg 2013125_230000 -d 1800", "pots125x00.13o"],
    ["::RX2S::", "pots125x.13o"],
  ])("%s for five minutes from minute 17 (manual 2.3.3.4)", async (flags, name) => {
    expect(
      await names({ "pots125x15.13o": pots("23:17:00", "23:21:30", { day: "2013-05-05" }) }, `-kv -fout ${flags}`),
    ).toBe(name);
  });

  it("names the pieces of a split by their first epochs and their nominal length (manual 2.3.3.8, 3.6)", async () => {
    const whole = { "pots0070.15o": pots("00:10:00", "23:59:30", { gaps: [], systems: "JS" }) };
    const hours = Array.from({ length: 24 }, (_, index) => index);
    expect(await names(whole, "-fout ::RX2:: -split 3600 -kv")).toBe(
      hours.map((index) => `pots007${String.fromCharCode(97 + index)}.15o`).join(" "),
    );
    expect(await names(whole, "-fout ::RX3::00,DEU -split 3600")).toBe(
      hours
        .map((index) => `POTS00DEU_R_2015007${String(index).padStart(2, "0")}${index ? "00" : "10"}_01H_30S_MO.rnx`)
        .join(" "),
    );
  });

  it("uses the station in the file name if the marker name has none, and never uses a marker name as a path", async () => {
    const marked = (name) => hour["pots007c.15o"].replace(line("POTS", "MARKER NAME"), line(name, "MARKER NAME"));
    expect(await names({ "wxyz007c.15o": marked("-Unknown-") }, "-fout ::RX2S::")).toBe("wxyz007c.15o");
    expect(await names({ any: marked("../../etc") }, "-fout ::RX2S::")).toMatch(/\| E \|.*give -site/);
  });
});

describe.concurrent("renaming (manual 3.4)", () => {
  const cwd = filled(folder(), {
    "pots1230.15o": observations({ systems: "EGR", interval: 10 }),
    "pots1240.15o": observations({ systems: "E", interval: 5 }),
    "pots123b30.15o": observations({ interval: 1, seconds: 2 }),
    table: "1 tash 00 UZB",
  });

  it.each([
    ["/tmp/data/pots1230.15n -nomren23", "POTS00XXX_R_20151230000_01D_GN.rnx"],
    ["pots1230.15n -nomren23 DEU,12", "POTS12DEU_R_20151230000_01D_GN.rnx"],
    ["pots1230.15g -nomren23 S,DEU,12", "POTS12DEU_S_20151230000_01D_RN.rnx"],
    ["pots1230.15m -nomren23 DEU", "POTS00DEU_R_20151230000_01D_00U_MM.rnx"],
    ["tash1230.15n -nomren23 -4to9 table", "TASH00UZB_R_20151230000_01D_GN.rnx"],
    ["pots1230.15o.gz -nomren23 DEU -smp 30 -satsys G", "POTS00DEU_R_20151230000_01D_30S_GO.rnx.gz"],
    ["pots1230.15d.gz -nomren23 DEU -smp 30 -satsys GR", "POTS00DEU_R_20151230000_01D_30S_MO.crx.gz"],
    ["pots1230.15d.gz -nomren23 DEU", "POTS00DEU_R_20151230000_01D_00U_MO.crx.gz"],
    ["pots1230.15o -nomren23 DEU", "POTS00DEU_R_20151230000_01D_10S_MO.rnx"],
    ["pots1240.15o -nomren23 DEU", "POTS00DEU_R_20151240000_01D_05S_EO.rnx"],
    ["pots123b30.15o -nomren23 DEU", "POTS00DEU_R_20151230130_15M_01S_MO.rnx"],
    ["pots123c35.15o.gz -nomren23 DEU -d 300 -smp 5", "POTS00DEU_R_20151230235_05M_05S_MO.rnx.gz"],
  ])("-finp %s", async (flags, name) => {
    expect((await rnx(`-finp ${flags}`, { cwd })).stdout).toBe(`${name}\n`);
  });
});
