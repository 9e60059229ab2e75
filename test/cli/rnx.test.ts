import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { FLAGS } from "../../cli/rnx/flags.ts";
import { eventually, execute, filled, isInstalled, RNX, rnx, start } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { zip } from "../support/packing.ts";
import { bodyOf, meteo, navigation, observations, records, through } from "../support/samples.ts";
import { siteLog } from "../support/site-log.ts";
import { loose, timesOf, valuesOf } from "../support/values.ts";

const folder = temporaryFolders();
const sample = observations();
const read = (...path) => readFileSync(join(...path), "latin1");
const quarters = Object.fromEntries(
  ["a00", "a15", "a30", "a45", "b00"].map((part, index) => [
    `sima001${part}.25o`,
    observations({
      version: 2.11,
      seconds: 900,
      interval: 300,
      start: new Date(Date.UTC(2025, 0, 1, 0, 15 * index)).toISOString(),
    }),
  ]),
);

describe.concurrent("rnx", () => {
  it("reads standard input, compressed or not, and writes version 3 to standard output (manual 2.2.4)", async () => {
    const old = observations({ version: 2.11 });
    const { status, stdout } = await rnx([], { input: gzipSync(old) });
    expect([status, stdout.slice(0, 9), loose(valuesOf(stdout))]).toEqual([0, "     3.01", loose(valuesOf(old))]);
  });

  it("accepts what scripts pass: an empty argument, -v, 4.00, and a wildcard that matches nothing", async () => {
    const cwd = filled(folder(), { a: observations({ version: 4.02 }) });
    const { status, stdout, stderr } = await rnx(["-finp", "a*", "b*", "", "-v", "4.00"], { cwd });
    expect([status, stdout.slice(5, 9), stderr]).toEqual([
      0,
      "4.00",
      expect.stringMatching(/\| W \|.*b\*: no file matches/),
    ]);
    expect((await rnx("-finp b* c*", { cwd })).status).toBe(1);
  });

  it.each(["-finp a -errlog ./a", "-finp a* -errlog a"])("refuses to log into an input: %s", async (args) => {
    const cwd = filled(folder(), { a: sample });
    const { status, stderr } = await rnx(args, { cwd });
    expect([status, stderr, read(cwd, "a")]).toEqual([2, expect.stringMatching(/-errlog.* is an input/), sample]);
  });

  it("warns if a duration removes no data, and suggests -epo_beg", async () => {
    const cwd = filled(folder(), { a: sample });
    expect((await rnx("-finp a -fout ::RX3:: -d 60", { cwd })).stderr).toMatch(/\| W \|.*-epo_beg/);
    expect((await rnx("-finp a -fout ::RX3:: -d 900", { cwd })).stderr).not.toMatch("| W |");
  });

  it("suggests a flag in an error message, and does not replace the same words in a file's name", async () => {
    const cwd = filled(folder(), { "name the site": observations({ station: "SIMB00DEU" }), a: sample });
    expect((await rnx(["-finp", "a", "name the site"], { cwd })).stderr).toMatch(
      /name the site: cannot be spliced with a: .*; give -site to splice them anyway/,
    );
  });

  it("never overwrites without -f, and with it may write over its input", async () => {
    const cwd = filled(folder(), { a: sample });
    expect(await rnx("-finp a -fout a -smp 60", { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/\| E \|.*a: the file exists, and -f was not given/),
    });
    expect(read(cwd, "a")).toBe(sample);
    await rnx("--finp=a --fout a -smp 60 -f -kv -chk -splice_direct -try_append 900", { cwd });
    expect([timesOf(read(cwd, "a")), readdirSync(cwd)]).toEqual([["00:00:00", "00:01:00", "00:02:00"], ["a"]]);
  });

  it("logs a repair as W in gfzrnx's table, to a file on request, or not at all (manual 2.2.5)", async () => {
    const cwd = filled(folder(), { "sima0010.25o": sample.replace(/^(G\d\d..)\d/m, "$1|") });
    const { status, stderr } = await rnx("-finp sima0010.25o -chk -kv", { cwd });
    expect(status).toBe(0);
    expect(stderr).toMatch(
      /^DATE\/TIME {11}\| C \| EPOCH \/ FILE {12}\| SITE \| T \| MESSAGE\n-{20}\+---\+-{25}\+------\+---\+-+\n/,
    );
    expect(stderr).toMatch(
      /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d \| W \| 2025-01-01 00:00:00.000 \| SIMA \| O \| sima0010.25o:18: G\d\d C1C "[^|]*" is corrupt; left the line out$/m,
    );
    expect(stderr).not.toContain("| E |");
    expect((await rnx("-finp sima0010.25o -q", { cwd })).stderr).toBe("");
    for (const _ of [1, 2]) expect((await rnx("-finp sima0010.25o -errlog log", { cwd })).stderr).toBe("");
    expect(read(cwd, "log").match(/\| W \|/g)).toHaveLength(2);
  });

  it("expands wildcards, accepts -finp twice, and splices and splits in one call (manual 3.5.1)", async () => {
    const cwd = filled(folder(), quarters);
    await rnx("-finp sima001[a-a]??.25o -finp sima001b*.25o sima001a00.25o -fout out/::RX2:: -kv -split 3600", { cwd });
    expect(readdirSync(join(cwd, "out")).map((name) => [name, timesOf(read(cwd, "out", name)).length])).toEqual([
      ["sima001a.25o", 12],
      ["sima001b.25o", 3],
    ]);
  });

  it("processes each file separately, and continues after one that cannot be used (manual 3.9)", async () => {
    const cwd = filled(folder(), { ...quarters, "sima001a20.25o": "<html>" });
    const { status, stderr } = await rnx("-finp ????001*.25o -fout out/::INP:: -smp 900 --single_file -q", { cwd });
    expect([status, readdirSync(join(cwd, "out"))]).toEqual([1, Object.keys(quarters)]);
    expect(stderr).toMatch(/\| E \|.*sima001a20.25o: this is an HTML page/);
  });

  it("takes the period from the output's name (manual 3.7.3)", async () => {
    const cwd = filled(folder(), quarters);
    await rnx("-finp *.25o -fout sima001b.25o_smp -sei out", { cwd });
    expect(timesOf(read(cwd, "sima001b.25o_smp"))).toEqual(["01:00:00", "01:05:00", "01:10:00"]);
  });

  it("compresses according to the output's name, and with SOURCE_DATE_EPOCH writes the same bytes each time", async () => {
    const cwd = filled(folder(), { a: sample });
    for (const name of ["b.crx.gz", "c.25d", "d.rnx.gz"])
      await rnx(`-finp a -fout ${name}`, { cwd, env: { SOURCE_DATE_EPOCH: "0" } });
    const unpacked = (name) => gunzipSync(readFileSync(join(cwd, name))).toString("latin1");
    expect([unpacked("b.crx.gz"), unpacked("d.rnx.gz")]).toEqual([read(cwd, "c.25d"), (await through(sample)).text]);
    expect(read(cwd, "c.25d")).toMatch(/^3\.0 +COMPACT RINEX FORMAT/);
  });

  it("edits by rules on the command line, even without the closing brace (manual 3.10.6)", async () => {
    const rules = [
      'O - SIMA: "APPROX POSITION XYZ" : { 0:"3800689.6341", 1:"882077.3857", 2:"5028791.3179" }',
      'O - SIMA: "REC # / TYPE / VERS" : { 0 : "", 1 : "JAVAD", 2 : "3.6.3 Jul,01,2017"',
    ];
    const { stdout } = await rnx(["-hded", "-cx_updins", ...rules], { input: sample });
    expect([
      ...records(stdout, "APPROX POSITION XYZ"),
      ...records(stdout, "REC # / TYPE / VERS"),
      bodyOf(stdout),
    ]).toEqual([
      "  3800689.6341   882077.3857  5028791.3179",
      `${" ".repeat(20)}JAVAD               3.6.3 Jul,01,2017`,
      bodyOf(sample),
    ]);
    expect((await rnx(["-show_crux", "-cx_updins", ...rules])).stdout).toContain(
      '{ 0: "", 1: "JAVAD", 2: "3.6.3 Jul,01,2017" }',
    );
  });

  it.each([
    ["UTF-16", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")],
    ["Latin-1 with CR", (text) => text.replaceAll("\n", "\r")],
    ["UTF-8 with a mark and curled quotes", (text) => Buffer.from(`\ufeff${text.replace(/"(.*?)"/g, "“$1”")}\x1a`)],
  ])("reads a crux file and a station table saved as %s", async (_, save) => {
    const cwd = filled(folder(), {
      a: observations({ version: 2.11 }),
      crux: save('update_insert:\nALL:\n"OBSERVER / AGENCY" : { 0: "Jürgen" }\n'),
      table: save("# for München\n1\tsima\t01\tdeu\n"),
    });
    await rnx("-finp a -crux crux -4to9 table -fout out/::RX3::", { cwd });
    const [name] = readdirSync(join(cwd, "out"));
    expect([name.slice(0, 9), records(read(cwd, "out", name), "OBSERVER / AGENCY")[0].slice(0, 7)]).toEqual([
      "SIMA01DEU",
      "J\xc3\xbcrgen",
    ]);
  });

  it.each([
    ["-vo 2 -kv", sample, /^ {5}2\.11/],
    ["-kv -vo 3.04", sample, /^ {5}3\.04/],
    ["-vosc 4 -vnum 4.01", sample, /^ {5}4\.01/],
    ["-obs_types=L1 -satsys R -ots L -rsot 5 -kaot", sample, /^R {4}1 L1C +SYS/m],
    ["-vo 2 -pr3rx2 G:2:X -prn G1-32 -no_prn G02", sample, /^ {5}8 {4}C1 {4}C5/m],
    ["-stk_only", sample, /^ STP SIMA G TYP/],
    ["-stk_epo 30:prn,otp", sample, /^ SOT SIMA G G\d\d C1C xxxxx/m],
    ["-meta medium:json", sample, /"number":"5"/],
    ["-meta", meteo(), /^data:\n/],
    ["-tab_out -tab_date mjd -tab_time fod -tab_sep \\t", sample, /^OBS\tG\t60676\t0\.000000000000000\t/m],
    ["-qc:json", sample, /"clockJumps":0/],
    ["-ns time -nav_latest -nav_epo_strict -nt G::EPH:LNAV -no_nav_stk -vo 4", navigation(), /END OF HEADER\n> EPH G/],
    ["-shift_gpsw -1024 -smp 60:0.1 -smp_lli_shift", sample, /^> 2005 05 18 00 01/m],
    ["-ant_rename", sample.replace("SIMANT.00       NONE", "DORNE MARGOLIN T    "), /^2002 +AOAD\/M_T +ANT/m],
    ["-ant_rename_out", "", /"DORNE MARGOLIN T": "AOAD\/M_T"/],
    ["-out_obs_map", "", /C1C:C1:CA/],
    ["-sitelog log", observations({ antennaHeight: 1 }), /^antenna height was: 1\.0000/m],
    ["-sitelog log -show_crux", "", /"ANT # \/ TYPE" : { 0: "2002"/],
    ["-fdiff -finp - a", sample, /DATA COMPARISON/],
  ])("accepts %s", async (flags, input, expected) => {
    expect(await rnx(flags, { input, cwd: filled(folder(), { log: siteLog(), a: sample }) })).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(expected),
    });
  });

  it.each([
    ["-satsy G", "-satsy: unknown flag; the nearest is -satsys"],
    ["-meta basic:jsno", '-meta: "jsno" is not one of txt, json, jsonp, xml, dump; the nearest is json'],
    ["-vo 5", /^rnx: -vo: "5" is not one of 2, 3, 4, [\d., ]+4\.00; the nearest is 2\n$/],
    ["-smp fast", '-smp: "fast" is not a number of seconds from 0.001 up'],
    ["-satsys GX", '-satsys: "GX" is not made of the letters CEGIJRS'],
    ["-epo_beg 2025-02-30", /^rnx: -epo_beg: "2025-02-30" is not an epoch such as/],
    ["-split 100 -fout ::RX3::", '-split: "100" is not a multiple of 60 seconds'],
    ["-split 3600", "-split: the pieces need automatic names, such as ::RX3::"],
    ["-fout ::RX3::00,DE", '-fout: "DE" is not a station, two-digit number, country code or source (R, S, U)'],
    ["-fout a.Z", "-fout: a.Z: only .gz compression can be written"],
    ["-vo", "-vo needs a value: <2|3|4|m.nn>"],
    ["-met_nwm model", "-met_nwm: checking meteo data against a weather model is not supported"],
    ["-crux none", "none: cannot be read (ENOENT)"],
    ["file.rnx", '"file.rnx" does not belong to a flag; input files must follow -finp'],
  ])("rejects %s with a one-line message and status 2", async (flags, message) => {
    const stderr = typeof message === "string" ? `rnx: ${message}\n` : expect.stringMatching(message);
    expect(await rnx(flags, { input: sample, cwd: folder() })).toEqual({ status: 2, stdout: "", stderr });
  });

  it.each([
    ["-finp none", /none: no such file/],
    ["-finp none*", /none\*: no file matches/],
    ["-finp junk", /junk: no RINEX VERSION \/ TYPE line/],
    ["-finp mixed -vo 2", /can contain only one system, and this has EGR/],
  ])("rejects %s with an E in the log and status 1, and leaves no file", async (flags, message) => {
    const cwd = filled(folder(), { junk: "hello", mixed: navigation() });
    expect(await rnx(`${flags} -fout out`, { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(new RegExp(`\\| E \\|.*${message.source}`)),
    });
    expect(readdirSync(cwd)).toEqual(["junk", "mixed"]);
  });

  it("exits without an error when the reader closes the pipe", async () => {
    const cwd = filled(folder(), { a: observations({ seconds: 20_000 }) });
    expect(
      await execute("bash", ["-o", "pipefail", "-c", `"${process.execPath}" "${RNX}" -q -finp a | head -1`], { cwd }),
    ).toMatchObject({ status: 0, stderr: "" });
  });

  it("leaves no temporary file when it is interrupted", async () => {
    const temporary = join(folder(), "tmp");
    mkdirSync(temporary);
    const { child, ended } = start(
      "sh",
      ["-c", `mkfifo pipe; exec 3<>pipe; exec "${process.execPath}" "${RNX}" -fout out <pipe`],
      { cwd: folder(), env: { TMPDIR: temporary } },
    );
    await eventually(() => readdirSync(temporary).length > 0);
    child.kill("SIGTERM");
    await ended;
    expect(readdirSync(temporary)).toEqual([]);
  });

  it("finds the packages that it loads on demand", async () => {
    const cwd = filled(folder(), { "a.zip": zip({ a: observations() }) });
    expect((await rnx("-finp *.zip -meta basic:xml", { cwd })).stdout).toMatch(/^<\?xml.*<meta>.*SIMA/s);
  });

  it("lists every flag in its help", async () => {
    const { stdout } = await rnx("-h");
    expect(
      Object.values(FLAGS)
        .flat()
        .flatMap(({ names }) => names)
        .filter((name) => !stdout.includes(`-${name}`)),
    ).toEqual([]);
  });

  it.skipIf(!isInstalled("convbin")).each(["2.11", "3", "3.01"])(
    "writes version %s as RTKLIB reads it",
    async (version) => {
      const text = observations(version === "3.01" ? { systems: "G", version: 2.11 } : {});
      const cwd = filled(folder(), { a: text });
      await rnx(`-finp a -fout b.obs -vo ${version}`, { cwd });
      await execute("convbin", "-r rinex -v 3.04 -od -os -o c.obs b.obs".split(" "), { cwd });
      const numbers = (rows) =>
        loose(rows)
          .map((row) => row.slice(0, -3))
          .filter((row) => / [CL] /.test(row));
      expect(numbers(valuesOf(read(cwd, "c.obs")))).toEqual(numbers(valuesOf(text)));
    },
  );
});
