// Runs every command by --url and by --data. The same sequence of commands must print the same output both ways.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { beforeAll, describe, expect, it } from "vitest";
import { productKey, sha256Prefix } from "../../core/archive/bucket/keys.ts";
import { DAILY, dayInParts, openArchive } from "../support/archive.ts";
import { filled, rnxArchive } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { archiveCommands } from "../support/offered.ts";
import { siteLog } from "../support/site-log.ts";
import { timesOf } from "../support/values.ts";
import { displaced } from "../support/wrong.ts";

const TOKEN = "a-token-for-the-tests";
const folder = temporaryFolders();
const [first, second, third, fourth] = dayInParts();
const FILES = {
  [`in/${first[0]}`]: first[1],
  [`in/${second[0]}`]: second[1],
  [`late & odd/${third[0]}`]: third[1],
  [`far/${fourth[0]}`]: displaced(fourth[1], 300_000),
  junk: "hello",
  log: siteLog(),
  table: "SIMA00DEU\n",
  "settings.json": '{"holdMetres": 2000}',
  "bad-crux": "update_insert:\nALL:\nnonsense",
};
/** Only --data can create an archive. */
const CREATION_NOTICE = "rnx-archive: data contains no archive; creating a new one\n";
const CUT = "cut --station SIMA --from 2025-01-01T05:00 --to 2025-01-01T07:00";

/** HELD, REFUSED, FIRST and JOB stand for IDs that earlier answers gave. */
const DAY = [
  ["config set quietMinutes=100000000 quality=false", 0, /quietMinutes +100000000 .*\nquality +false/s],
  ["config set quiet=5", 2, /"quiet".*the settings are quietMinutes/],
  ["config settings settings.json", 0, /holdMetres +2000/],
  ["config stations table", 0, /^stored table as config\/stations.txt/],
  ["config show stations", 0, /^SIMA00DEU\n$/],
  ["config remove stations", 0, /^removed config\/stations.txt\n/],
  ["config show stations", 2, /config\/stations.txt is not stored/],
  ["config crux bad-crux", 2, /^rnx-archive: bad-crux:3: /],
  ["config site-log in", 1, /^rnx-archive: in: this is a folder, not a file/],
  ["put in junk --exclude junk --dry-run", 0, /2 files: 2 accepted; 1 more excluded/],
  ["put in --wait", 0, /2 files: 2 published/],
  [["put", "late & odd", "in", "--bulk", "--wait"], 0, /^published {2}bulk\/late & odd\/.*1 published, 2 skipped/s],
  ["put far --wait", 1, /1 file: 1 held/],
  ["put junk --wait", 1, /1 file: 1 refused/],
  ["status --json", 0, /"openDays":\[\{"stream":"SIMA00DEU_R_05M_GO"/],
  ["status", 0, /1 held, 0 dead letters, 1 open day.* 18:00-24:00\n.*refused {4}junk/s],
  ["sweep --all", 0, /^1 workflow started\n$/],
  ["query --period 01D", 0, /75\.0 %.*1 file\n$/s],
  ["release HELD --reason checked", 0, /^published {2}far\//],
  ["release nonsense", 1, /there is no receipt nonsense/],
  ["dismiss REFUSED", 0, /no longer listed in status/],
  ["dismiss REFUSED --undo", 0, /listed in status again/],
  ["dismiss --refused --code not-rinex --dry-run", 0, /1 upload would be dismissed/],
  [`withdraw ${first[0]} --reason typo`, 0, /Nothing is published as .*To undo: rnx-archive prefer/s],
  [`withdraw ${first[0]}`, 2, /nothing is published as/],
  ["prefer FIRST", 0, /is the upload in\//],
  [`history ${first[0]}`, 0, /: withdraw, typo\n.*: prefer\n$/s],
  ["history ../config?", 1, /"config\?" is not the name of a product/],
  ["query --csv --limit 2", 0, /^name,station.*There may be more: --cursor/s],
  ["query --json --period 01D", 0, /"complete":true/],
  ["get --period 01D --out got --tree", 0, /^1 file fetched/],
  ["get --period 01D --out junk", 1, /^rnx-archive: junk: this is a file, not a folder/],
  ["get --period 01D --out sent --original", 0, /^4 files fetched/],
  ["get --out sent --original REFUSED", 0, /^1 file fetched/],
  [`${CUT} --out cuts -- -smp 1800`, 0, /^cuts\/.*: 4 epochs from 1 file/],
  [`${CUT} --out - -- -smp 3600 -prn G01-10`, 0, /END OF HEADER/],
  [`${CUT} -- -smp 7`, 2, /^rnx-archive: -smp: .*ask for a multiple/],
  [CUT.replace("01-01T07", "02-01T07"), 2, /at most 7 days.*rnx-archive job --station SIMA/],
  ["job --station SIMA --out job -- -smp 21600 -vo 2 -compress none", 0, /^job (\S+) succeeded.*started job \1\n$/s],
  ["job --id JOB --json", 0, /"state":"succeeded"/],
  ["job --id 20250101000000-00000000", 2, /there is no job/],
  ["reprocess --station SIMA --wait", 0, /succeeded: 5 files/],
  ["retire sima --reason sold", 0, /^SIMA00DEU is retired/],
  ["reindex", 0, /^catalogs rebuilt from 5 records\n$/],
  ["recover", 0, /^0 uploads without a receipt queued\n$/],
  ["redrive", 0, /^0 dead letters sent back\n$/],
  ["policy pots00deu", 0, /arn:aws:s3:::drop\/stations\/POTS00DEU\/\*.*until you run config set stationFolders/s],
  ["check --all --repair --json", 0, /^\{"records":5,"verified":\d+,"problems":\[\],"left":\[\]\}\n$/],
  ["key list", 0, /^The archive has no named keys.\n$/],
  ["key add anna --role sender --station sima,POTS", 0, /^rnx_[0-9a-f]{48}\n.*no station POTS yet.*sender key anna/s],
  ["key add anna --role reader", 2, /there already is a key named anna/],
  ["key revoke anna --reason left", 0, /^the key anna is revoked\n$/],
  ["key list --json", 0, /^\[\{"name":"anna","role":"sender","stations":\["SIMA","POTS"\].*"state":"revoked"/],
  ["station set sima --access restricted --embargo-days 7", 0, /SIMA00DEU\naccess +restricted\nembargo +7 days/],
  ["station list", 0, /^STATION.*SIMA00DEU .* restricted +7 days/s],
  ["station show sima --json", 0, /"station": "SIMA00DEU".*"embargoDays": 7.*"model": "SIMULATED RX1"/s],
  ["station export sima --format station.info", 0, /\n SIMA {2}SIMA00DEU +2025 001 00 00 00 {2}9999 999/],
  ["station rename sima NEWA00DEU --dry-run", 0, /SIMA00DEU -> NEWA00DEU: \d+ published files.*restricted/s],
  ["station set sima --doi nonsense", 2, /must be a DOI/],
  ["audit --station SIMA --from 2025-01-01", 0, /withdraw .*reason: typo.*key-revoke +anna.*station-set +SIMA00DEU/s],
  ["changes", 0, /withdrawn +SIMA00DEU/],
  ["config", 0, /config\/settings.json/],
];

/** Times, IDs, secrets and addresses differ between archives. The actor is the token by --url, and the user by --data. */
function withoutTimesAndIds(text) {
  return text
    .replace(/2(02[6-9]|0[3-9]\d|[1-9]\d\d)-\d\d-\d\dT[\d:.]+Z?/g, "TIME")
    .replace(/[0-9a-f]{24}-\d{17}-[0-9a-f]{8}|\d{14}-[0-9a-f]{8}/g, "ID")
    .replace(/"(rank|version|sequencer)":"[^"]*"|"revision":\d+/g, "")
    .replace(/rnx_[0-9a-f]{48}/, "SECRET")
    .replace(/(?<=TIME {2}|"actor":"| by )(admin|user:[^\s",:]+( \(sudo by [^)]+\))?)/g, "ACTOR")
    .replace(/(?<=rnx-archive [a-z].*) --(url|data) [\w.:/]+/g, " ARCHIVE")
    .replace(/--cursor \d+-\w+/, "--cursor CURSOR");
}

function comparable(command, { status, text }) {
  const lines = withoutTimesAndIds(text).split("\n");
  // The order of events that occur together, and how many of them one batch merges, depend on timing.
  return { status, lines: command === "changes" ? new Set(lines) : lines };
}

/** Returns what each command answered, and the checksums of the files that they left. */
async function runDay(archiveFlags, afterEach = async () => {}) {
  const cwd = filled(folder(), FILES);
  const ids = {};
  const answers = [];
  for (const [command] of DAY) {
    const words = (Array.isArray(command) ? command : command.split(" ")).map((word) => ids[word] ?? word);
    const end = words.includes("--") ? words.indexOf("--") : words.length;
    const { status, stdout, stderr } = await rnxArchive(words.toSpliced(end, 0, ...archiveFlags), {
      cwd,
      env: { RNX_ARCHIVE_TOKEN: TOKEN },
    });
    await afterEach();
    if (command === "status --json") {
      const { held, refusals } = JSON.parse(stdout);
      ids.HELD = held[0].id;
      ids.REFUSED = refusals[0].id;
    }
    ids.FIRST ??= /rnx-archive prefer (\S+)/.exec(stdout)?.[1];
    ids.JOB ??= /^job (\S+)/.exec(stdout)?.[1];
    answers.push({ status, text: stdout + stderr.replace(CREATION_NOTICE, "") });
  }
  const paths = globSync("{got,sent,cuts,job}/**", { cwd });
  const files = Object.fromEntries(paths.map((path) => [path, sha256Prefix(readFileSync(join(cwd, path)), 64)]));
  return { cwd, answers, files };
}

describe("an operator's day", () => {
  let served = {};
  let byUrl = {};
  let byData = {};
  beforeAll(async () => {
    served = await openArchive(folder(), { token: TOKEN });
    [byUrl, byData] = await Promise.all([
      runDay(["--url", served.url], served.local.waitUntilIdle),
      runDay(["--data", "data"]),
    ]);
    return served.close;
  }, 600_000);

  it("has every command that takes --url", async () => {
    // The help of these commands lists only their actions, each of which takes --url.
    const groups = ["rnx-archive key", "rnx-archive station"];
    const commands = Object.entries(await archiveCommands()).filter(
      ([name, options]) => options.includes("--url") || groups.includes(name),
    );
    const used = new Set(DAY.map(([command]) => `rnx-archive ${[command].flat()[0].split(" ")[0]}`));
    expect(commands.map(([name]) => name).sort()).toEqual([...used].sort());
  });

  it.each(DAY.map((step, index) => [step[0], index]))("has %s answer the same by --url as by --data", (_, index) => {
    const [command, status, pattern] = DAY[index];
    const url = byUrl.answers[index];
    const data = byData.answers[index];
    expect(url).toEqual({ status, text: expect.stringMatching(pattern) });
    expect(comparable(command, url)).toEqual(comparable(command, data));
  });

  it("leaves the same files both ways", () => {
    expect(byUrl.files).toEqual(byData.files);
    expect(byUrl.files["sent/junk"]).toBe(sha256Prefix("hello", 64));
    const job = readFileSync(join(byUrl.cwd, "job/sima0010.25o"), "latin1");
    expect(timesOf(job)).toEqual(["00:00:00", "06:00:00", "12:00:00", "18:00:00"]);
  });

  describe("continues by --url", () => {
    const command = (args) =>
      rnxArchive(`${args} --url ${served.url}`, { cwd: byUrl.cwd, env: { RNX_ARCHIVE_TOKEN: TOKEN } });

    it("with links that need no token", async () => {
      const link = (await command("query --period 01D --urls")).stdout.trim();
      const fetched = Buffer.from(await (await fetch(link)).arrayBuffer());
      expect(fetched).toEqual((await served.store.read(productKey(DAILY))).bytes);
    });

    it("with a site log, which has the station's files validated again", async () => {
      expect((await command("config site-log log")).stdout).toMatch(
        /^stored log as config\/site-logs\/SIMA00DEU.log\njob /,
      );
      await served.local.waitUntilIdle();
      expect((await served.record(first[0].replace(".rnx", ".crx.gz"))).metadataStatus).toBe("valid");
      expect((await command("config show site-log SIMA")).stdout).toBe(siteLog());
    });

    it("with a damaged file, which get refuses and check repairs", async () => {
      await served.store.write(productKey(DAILY), "tampered");
      expect(await command("get --period 01D --out again")).toMatchObject({
        status: 1,
        stderr: expect.stringContaining("checksum does not match the index"),
      });
      expect(globSync("again/*", { cwd: byUrl.cwd })).toEqual([]);
      expect(await command("check --repair")).toMatchObject({
        status: 0,
        stdout: expect.stringMatching(/^wrong-checksum .*After the repair:\n.* 0 problems\n$/s),
      });
    });
  });
});
