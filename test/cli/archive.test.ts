import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { productKey } from "../../core/archive/bucket/keys.ts";
import { bareServer, DAILY, dayInParts, openArchive } from "../support/archive.ts";
import { filled, rnxArchive } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { siteLog } from "../support/site-log.ts";
import { displaced } from "../support/wrong.ts";

const folder = temporaryFolders();
const parts = dayInParts(21_600, { receiver: "=1+1" });
const inFolder = (files) => Object.fromEntries(files.map(([name, text]) => [`in/${name}`, text]));

describe("rnx-archive", () => {
  it("warns when it stores a site log from which no equipment can be read", async () => {
    const cwd = filled(folder(), { log: siteLog().replace(/(Receiver|Antenna) Type/g, "Model") });
    const { status, stderr } = await rnxArchive("config site-log log --data data", { cwd });
    expect([status, stderr]).toEqual([0, expect.stringContaining("warning: log: no receiver and no antenna")]);
  });

  it("runs files through a local archive, prints the result for each, and exports and searches it", async () => {
    const cwd = filled(folder(), { ...inFolder(parts.slice(1)), "junk.txt": "hello" });
    const { status, stdout } = await rnxArchive("run in junk.txt --data data --export out", { cwd });
    expect(status).toBe(1);
    expect(stdout).toMatch(
      /^published {2}in\/SIMA.*refused {4}junk\.txt\n +junk\.txt: no RINEX.*4 files: 3 published, 1 refused\nspliced .* from 3 parts: incomplete, 75\.0 %/s,
    );
    expect(existsSync(join(cwd, "out", productKey(DAILY)))).toBe(true);

    const query = async (flags) => (await rnxArchive(`query --data data ${flags}`, { cwd })).stdout;
    const record = JSON.parse(readFileSync(join(cwd, `out/index/files/year=2025/doy=001/${DAILY}.json`)));
    const [json, none, csv] = await Promise.all(
      ["--station sima --period 01D --json", "--type nav --json", "--from 2025-01-01T19:00Z --csv"].map(query),
    );
    expect([JSON.parse(json), JSON.parse(none)]).toEqual([[record], []]);
    expect(
      csv
        .trim()
        .split("\n")
        .map((row) => row.split(",")[9]),
    ).toEqual(["receiver", "'=1+1", "'=1+1"]);
  });

  it("fails again when it is run again on a refused file, until that is dismissed", async () => {
    const cwd = filled(folder(), { "junk.txt": "hello" });
    const command = (args) => rnxArchive(`${args} --data data`, { cwd });
    expect((await command("run junk.txt")).status).toBe(1);
    for (const again of ["run junk.txt", "put junk.txt"])
      expect(await command(again)).toMatchObject({
        status: 1,
        stdout: expect.stringMatching(/^skipped .*are refused/),
      });
    await command(`dismiss ${JSON.parse((await command("status --json")).stdout).refusals[0].id}`);
    expect((await command("run junk.txt")).status).toBe(0);
  });

  it("skips bytes that it has ingested under that name, so that repeating a backfill undoes no correction", async () => {
    const [name] = parts[0];
    const corrected = dayInParts(21_600, { receiver: "CORRECTED" })[0][1];
    const cwd = filled(folder(), {
      ...inFolder(parts.slice(0, 2)),
      [`fix/${name}`]: corrected,
      [`copy/${name}`]: parts[0][1],
    });
    const command = async (args) => (await rnxArchive(`${args} --data data`, { cwd })).stdout;
    const receiver = async () => JSON.parse(await command("query --period 06H --version 3 --json"))[0].receiver.model;
    await command(`put in/${name} fix`);
    expect(await command("run in copy")).toMatch(
      /^skipped {4}in\/.*already ingested at .*, and are superseded\npublished .*\nskipped {4}copy.*3 files: 1 published, 2 skipped/s,
    );
    expect(await receiver()).toBe("CORRECTED");
    expect(await command("put copy --again")).toContain("1 file: 1 published");
    expect(await receiver()).toBe("=1+1");
  });

  it("shows a name's history, and carries out every kind of decision", async () => {
    const [[name, text], second] = parts;
    const cwd = filled(folder(), { [name]: text, [`far/${second[0]}`]: displaced(second[1], 300_000), junk: "hello" });
    const command = async (args, status = 0) => {
      const result = await rnxArchive(`${args} --data data`, { cwd });
      expect(result.status, result.stderr).toBe(status);
      return result.stdout + result.stderr;
    };
    await command(`put ${name}`);
    const [, release] = /^held .*300 km.* To publish it .*: rnx-archive (release \S+)\n/s.exec(
      await command("put far junk", 1),
    );
    const [, refused] = /1 held.*Held:\nheld .*Latest refusals:.* receipt (\S+)\n$/s.exec(await command("status"));
    expect(await command(`${release} --shift-weeks -1 --station ABCD --dry-run`)).toMatch(
      /\.rnx -> ABCD00XXX_R_2024360.*ABCD00XXX would be a new station.*Nothing was changed/s,
    );
    expect(await command(`${release} --shift-weeks -1 --station ABCD`)).toMatch(/^published .* -> ABCD00XXX_R_2024360/);
    expect(await command(`dismiss ${refused}`)).toContain("no longer listed in status");

    const [, undo] = /Nothing is published as .*To undo: rnx-archive (.*)\n/s.exec(
      await command(`withdraw ${name} --reason typo`),
    );
    expect(await command(`withdraw ${name}`, 2)).toContain("nothing is published as");
    expect(await command(undo)).toContain(`is the upload ${name}`);
    expect(await command(`history ${name}`)).toMatch(/published .*100 % complete.*: withdraw, typo\n.*: prefer\n$/s);
    expect(JSON.parse(await command(`history ${name} --json`)).uploads).toMatchObject([
      { receipt: { outcome: "published" } },
    ]);
  });

  it("recovers the uploads in the drop bucket that have no receipt, and nothing else", async () => {
    const data = folder();
    const archive = await openArchive(data);
    await archive.drop(...parts.slice(1), ["stations/SIMA/half.part", "x"], ["folder/", ""]);
    await archive.close();
    // An upload whose event is lost.
    const server = await bareServer(data);
    await fetch(`${server.endpoint}/drop/a%20%26%20b.rnx`, { method: "PUT", body: parts[0][1] });
    await server.close();
    rmSync(join(data, "events"), { recursive: true });

    const command = async (args) => (await rnxArchive(`${args} --data ${data}`)).stdout;
    expect(await command("recover")).toBe("queued     a & b.rnx\n1 upload without a receipt queued\n");
    expect(await command("recover")).toBe("0 uploads without a receipt queued\n");
    expect(JSON.parse(await command("query --period 01D --json"))).toMatchObject([{ complete: true }]);
  });

  it("finds files with line ends in their names and behind links, and sends nothing if a name is not UTF-8", async () => {
    const cwd = filled(folder(), { "in/a\r": "1", "in/b\n/c": "2", "in/.hidden": "3", "other/d": "4" });
    symlinkSync("../other", join(cwd, "in/link"));
    symlinkSync("..", join(cwd, "in/b\n/loop"));
    const { stdout } = await rnxArchive("put in --data data", { cwd });
    expect(stdout.match(/(?<=^refused {4}).*/gm)).toEqual(["in/a?", "in/b?/c", "in/link/d"]);

    writeFileSync(Buffer.from(join(cwd, "other/\xe9"), "latin1"), "5");
    expect(await rnxArchive("put other --data second", { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("its name is not UTF-8"),
    });
    expect(existsSync(join(cwd, "second"))).toBe(false);
  });

  it("sends a large number of files to the bulk queue", async () => {
    const cwd = filled(folder(), Object.fromEntries(Array.from({ length: 101 }, (_, index) => [`many/${index}`, ""])));
    expect((await rnxArchive("put many --data data", { cwd })).stdout.match(/^refused {4}bulk\/many\//gm)).toHaveLength(
      101,
    );
  });

  it.concurrent.each([
    ["query --data d --staton POTS", /unknown option '--staton'.*--station/s],
    ["query --data d --min-completeness 95", /^rnx-archive: --min-completeness: "95" is not a number from 0 to 1\n$/],
    ["query --data d", /d contains no archive/],
    ["status", /no archive: give --data/],
    ["job --data d --station POTS -- -stk_obs", /-stk_obs: a job does not take this flag/],
    ["config --data d set quiet=5", /"quiet".*the settings are quietMinutes/],
  ])("answers %s with status 2", async (args, message) => {
    expect(await rnxArchive(args, { cwd: folder() })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});
