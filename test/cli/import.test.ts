import { createHash } from "node:crypto";
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { globSync } from "tinyglobby";
import { describe, expect, it } from "vitest";
import { parseChecksumList } from "../../cli/archive/checksum-lists.ts";
import { suggestCommand } from "../../cli/archive/suggested-command.ts";
import { createFolderScanner } from "../../cli/archive/watch-folder.ts";
import { describeProgress } from "../../cli/terminal/task-progress.ts";
import { createGlobMatcher } from "../../core/archive/bucket/glob.ts";
import { contentsOf, dayInParts, testArchive } from "../support/archive.ts";
import { filled, rnxArchive } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { tar, zip } from "../support/packing.ts";
import { siteLog } from "../support/site-log.ts";
import { displaced, marked } from "../support/wrong.ts";

const TOKEN = "a-token-for-the-tests";
const folder = temporaryFolders();
const [first, second, third, fourth] = dayInParts();
const digest = (algorithm, text) => createHash(algorithm).update(text, "latin1").digest("hex");
const outcomesOf = ({ files }) => Object.fromEntries(files.map(({ key, outcome }) => [key, outcome]));
const stateOf = (cwd) =>
  globSync("data/**", { cwd, dot: true }).map((path) => [path, statSync(join(cwd, path)).mtimeMs]);

async function report(args, options) {
  const { stdout, ...rest } = await rnxArchive(`${args} --json`, options);
  expect(stdout, rest.stderr).toMatch(/^\{/);
  return { ...JSON.parse(stdout), ...rest };
}

describe("an import", () => {
  const TREE = {
    "old/a/sima0010.25o": marked(first[1], "SIMA"),
    "old/a/simb0010.25o": marked(first[1], "SIMB"),
    "old/a/simc0010.25o": marked(first[1], "SIMC"),
    [`old/b/${second[0]}`]: displaced(second[1], 300_000),
    "old/logs/anything.gz": gzipSync(siteLog()),
    "old/notes.txt": "hello",
    "old/tmp/manual.pdf": "hello",
  };

  it("is foretold by a dry run, which uses the archive's table and the tree's site logs, and changes nothing", async () => {
    const cwd = filled(folder(), { ...TREE, table: "SIMB00FRA\n" });
    const alone = await rnxArchive("run old --data data --dry-run", { cwd });
    expect(alone.stdout).toMatch(/^accepted {3}old\/a\/sima0010.25o -> SIMA00DEU_R_.*^SIMB00XXX .*unknown country$/ms);
    expect(existsSync(join(cwd, "data"))).toBe(false);

    expect((await rnxArchive("config stations table --data data", { cwd })).stderr).toContain("creating a new one");
    const before = stateOf(cwd);
    const dry = await report("run old --data data --exclude tmp --dry-run", { cwd });
    expect(stateOf(cwd)).toEqual(before);
    expect(dry).toMatchObject({ status: 1, newStations: ["SIMA00DEU", "SIMB00FRA", "SIMC00XXX"] });

    const real = await report("run old --data data --exclude tmp", { cwd });
    expect(real).toMatchObject({ status: 1, excluded: 1, stationsWithoutCountry: ["SIMC00XXX"] });
    expect(real.totals).toEqual({ published: 3, held: 1, refused: 1, stored: 1 });
    expect(real.stations.SIMA00DEU).toEqual({ published: 1, held: 1 });
    expect(real.stderr).toMatch(
      /without a country: SIMC00XXX\n.*config stations.*reprocess --station SIMC --wait --data data\n/,
    );
    expect(real.stderr).not.toContain("creating");
    const essence = ({ key, outcome, names, heldNames }) => [
      key,
      outcome.replace("accepted", "published"),
      names,
      heldNames,
    ];
    expect(dry.files.map(essence)).toEqual(real.files.map(essence));
    expect((await report("put old --data data --exclude tmp --dry-run", { cwd })).totals).toEqual({
      skipped: 6,
    });
  });

  it("stores packed site logs, and validates earlier files once, and not again when it is repeated", async () => {
    const versions = { "v1.log": siteLog({ height: "0.2000" }), "v2.log": siteLog() };
    const cwd = filled(folder(), {
      [first[0]]: first[1],
      "logs/all.zip": zip(versions),
      "logs/mixed.tar": await tar({ "v2.log": siteLog(), [second[0]]: second[1] }),
      "logs/broken.log": siteLog().replace("2010-01-01", "soon"),
    });
    await rnxArchive(`put ${first[0]} --data data`, { cwd });
    const result = await report("put logs --data data", { cwd });
    expect(outcomesOf(result)).toEqual({
      "logs/all.zip/v1.log": "stored",
      "logs/all.zip/v2.log": "stored",
      "logs/broken.log": "invalid",
      "logs/mixed.tar/v2.log": "skipped",
      "logs/mixed.tar": "published",
    });
    expect(result.status).toBe(1);
    expect(result.files[0].reason).toBe("a site log of SIMA00DEU");
    await rnxArchive("put logs --data data", { cwd });
    expect((await rnxArchive("audit --data data", { cwd })).stdout.match(/ reprocess /g)).toHaveLength(1);
    const records = JSON.parse((await rnxArchive("query --period 06H --json --data data", { cwd })).stdout);
    expect(records.map(({ metadataStatus }) => metadataStatus === "unvalidated")).toEqual([false, false]);
  });

  it("that is repeated does not undo the correction or the removal of a site log", async () => {
    const [old, corrected] = ["0.1000", "0.2000"].map((height) => siteLog({ height, prepared: "2024-05-01" }));
    const { url } = await testArchive(folder());
    const cwd = filled(folder(), { "old/sima.log": old, corrected });
    const run = async (line) => (await rnxArchive(`${line} --url ${url}`, { cwd })).stdout;
    await run("put old");
    await run("config site-log corrected");
    expect(await run("put old")).toMatch(/^skipped .*already stored, and is not in force/);
    expect(await run("config show site-log SIMA")).toBe(corrected);

    expect(await run("config remove site-log SIMA")).toMatch(/^took back all versions .*SIMA00DEU has no site log/s);
    for (const line of ["put old --dry-run", "put old"]) expect(await run(line)).toMatch(/^skipped .*taken back/);
    expect(await run("config show site-log SIMA")).toBe("");
    await run("put old --again");
    expect(await run("config show site-log SIMA")).toBe(old);
  });

  it("shows the warnings of a file in a dry run, when it is ingested, and when it is skipped", async () => {
    const { url } = await testArchive(folder());
    const cwd = filled(folder(), { [`in/${first[0]}`]: first[1].slice(0, -100), [`in/${second[0]}`]: second[1] });
    for (const [flag, outcome] of [
      ["--dry-run", "accepted"],
      ["--wait", "published"],
      ["--wait", "skipped"],
    ]) {
      const { stdout } = await rnxArchive(`put in ${flag} --url ${url}`, { cwd });
      expect(stdout.match(/^.*\(warnings: .*\)$/gm)).toEqual([expect.stringMatching(`^${outcome} +in/${first[0]}`)]);
      expect(stdout).toMatch(/\n2 files: .*; 1 with warnings\n/);
    }
    const { stdout } = await rnxArchive(`query --findings with --period 06H --json --url ${url}`);
    expect(JSON.parse(stdout)).toHaveLength(1);
  });

  it("verifies files by the lists beside them, and sends none that fails", async () => {
    const cwd = filled(folder(), {
      ...Object.fromEntries([first, second, third].map(([name, text]) => [`in/${name}`, text])),
      "in/MD5SUMS": [first, fourth, ["x.pdf", ""]].map(([name, text]) => `${digest("md5", text)}  ${name}\n`).join(""),
      "in/SHA256SUMS": `${digest("sha256", "other bytes")} *./${second[0]}\r\n`,
    });
    const { status, stdout } = await rnxArchive("put in --exclude *.pdf --data data", { cwd });
    expect(status).toBe(1);
    expect(stdout).toContain(`corrupt    in/${second[0]}: its SHA256 checksum differs from that in in/SHA256SUMS:1`);
    expect(stdout).toContain(`missing    in/${fourth[0]}: in/MD5SUMS:2 lists it`);
    expect(stdout).toMatch(/\nSIMA00DEU +2 .*\n6 files: 2 published, 2 used, 1 missing, 1 corrupt\n$/s);
    expect(JSON.parse((await rnxArchive("status --json --data data", { cwd })).stdout).refusals).toEqual([]);
  });

  it("with a sender's key skips the site logs, and goes on after a file of a foreign station", async () => {
    const { url } = await testArchive(folder(), { token: TOKEN });
    const [foreign] = dayInParts(21_600, { station: "AAAA00DEU" });
    const cwd = filled(folder(), {
      [`in/${foreign[0]}`]: foreign[1],
      [`in/${first[0]}`]: first[1],
      "in/log": siteLog(),
    });
    const withKey = async (key) => {
      const init = { method: "POST", headers: { Authorization: `Bearer ${TOKEN}` }, body: JSON.stringify(key) };
      return { cwd, env: { RNX_ARCHIVE_TOKEN: (await (await fetch(`${url}/api/keys`, init)).json()).secret } };
    };
    const sender = await withKey({ name: "sima", role: "sender", stations: ["SIMA00DEU"] });
    const dry = await report(`put in --url ${url} --dry-run`, sender);
    expect(dry).toMatchObject({ usesConfiguration: false, totals: { accepted: 1, ignored: 1, rejected: 1 } });
    expect(dry.stderr).toContain("may not read the configuration");
    const real = await report(`put in --url ${url} --wait`, sender);
    expect(real).toMatchObject({ status: 1, totals: { published: 1, ignored: 1, rejected: 1 } });
    expect(real.stderr).toContain("skipping 1 site log");
    const asReader = await rnxArchive(`put in --url ${url}`, await withKey({ name: "eve", role: "reader" }));
    expect(asReader).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("needs the role sender") });
  });

  it("from a watched folder leaves out site logs and lists of checksums", async () => {
    const { archive } = await testArchive(folder());
    const watched = filled(folder(), { [first[0]]: first[1], MD5SUMS: "", "sima.log": siteLog() });
    const scan = createFolderScanner(watched, archive, { settle: 0 });
    await scan();
    await scan();
    expect(Object.keys(await contentsOf(archive.drop, ""))).toEqual([`watched/${first[0]}`]);
  });
});

it("says what a new station table replaces", async () => {
  const { url } = await testArchive(folder());
  const cwd = filled(folder(), { two: "SIMA00DEU\nSIMB00FRA\n", one: "SIMA00DEU\n" });
  const config = async (line) => (await rnxArchive(`config ${line} --url ${url}`, { cwd })).stdout;
  expect(await config("stations two")).toContain("The table has 2 rows.");
  expect(await config("stations one")).toContain("had 2 rows and now has 1 row. No longer listed: SIMB00FRA.");
  expect(await config("remove stations")).toMatch(/^removed config\/stations.txt\n/);
});

it.each([
  [{ data: "my archive" }, "rnx-archive status --data 'my archive'"],
  [{ url: "http://127.0.0.1:8642/" }, "rnx-archive status --url http://127.0.0.1:8642"],
  [{}, "rnx-archive status"],
])("suggests commands for the archive %j", (options, expected) => {
  expect(suggestCommand(["status"], options)).toBe(expected);
});

describe("dismiss", () => {
  it("takes more refusals than one step does, and undoes exactly those", async () => {
    const { url, drop, keys } = await testArchive(folder());
    const junk = Array.from({ length: 102 }, (_, number) => [`old/${number}.txt`, `hello ${number}`]);
    await drop(...junk, ["new/a.txt", "hello"], ["old/unnamed.txt", marked(first[1], "")]);
    const dismiss = (args) => rnxArchive(`dismiss ${args} --url ${url}`);
    const countListed = async () => (await keys("status/")).length;
    const { stdout: earlier } = await dismiss("--refused --match old/0.txt");
    const selection = "--refused --code not-rinex --match old/*.txt";

    expect((await dismiss(`${selection} --dry-run`)).stdout).toContain("101 uploads would be dismissed: 101 not-rinex");
    expect(await dismiss("--refused --code not-rinex,not-rinx")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('"not-rinx" is not one of not-rinex,'),
    });
    expect(await countListed()).toBe(103);
    const { stdout } = await dismiss(selection);
    expect(await countListed()).toBe(2);
    const undo = /To undo: rnx-archive dismiss (.*)/.exec(stdout)[1].replaceAll("'", "");
    expect((await dismiss(undo)).stdout).toContain("101 uploads listed in status again");
    expect(await countListed()).toBe(103);

    const [one, two] = stdout.match(/^\S+/gm);
    expect(await dismiss(`${one} nonsense ${two}`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("nonsense"),
    });
    expect(await countListed()).toBe(101);
    expect((await dismiss(`${one} ${two} ${earlier.split(" ")[0]} --undo`)).status).toBe(0);
    expect(await countListed()).toBe(104);
  });
});

describe("a list of checksums", () => {
  const MD5 = digest("md5", "");
  it.each([
    ["MD5SUMS", `${MD5}  a b`, "a b", "md5"],
    ["MD5SUMS", `${MD5.toUpperCase()} *sub\\a`, "sub/a", "md5"],
    ["MD5SUMS", `\\${MD5}  a\\nb`, "a\nb", "md5"],
    ["MD5SUMS", `# made by BSD\nMD5 (a (1)) = ${MD5}`, "a (1)", "md5"],
    ["a.gz.md5", MD5, "a.gz", "md5"],
    ["SHA512SUMS", `${MD5.repeat(4)}  a`, "a", "sha512"],
    ["B2SUMS", `${MD5.repeat(4)}  a`, "a", "blake2b512"],
  ])("%s may read %j", (path, text, name, algorithm) => {
    expect(parseChecksumList(path, text)).toMatchObject({ entries: [{ name, algorithm }], badLines: [] });
  });

  it("has its malformed lines reported", () => {
    expect(parseChecksumList("MD5SUMS", `${MD5}\n\n${MD5.slice(1)}  a\nhello`).badLines).toEqual([1, 3, 4]);
  });
});

it.each([
  ["*.pdf", "old/a/b.pdf", true],
  ["*.{pdf,txt}", "b.txt", true],
  ["tmp/", "old/tmp/a/b", true],
  ["tmp", "old/tmpfile", false],
  ["./2015/*/*.Z", "old/2015/001/a.Z", true],
  ["/data/old/a", "/data/old/a/b", true],
  ["!a", "b", false],
])("matches the glob %s with %s: %s", (glob, path, expected) => {
  expect(createGlobMatcher(glob)(path)).toBe(expected);
});

it("estimates the time left once some of the work is done", () => {
  expect(describeProgress({ text: "sending", fraction: 0.25 }, 20)).toBe("25 %, sending, about 60 s left");
  expect(describeProgress({ text: "sending", fraction: 0.1 }, 900)).toBe("10 %, sending, about 2 h 15 min left");
  expect(describeProgress({ text: "sending", fraction: 0 }, 20)).toBe("0 %, sending");
});
