import { createHash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { keptDaysOf } from "../../../core/archive/jobs/kept-days.ts";
import { ownerPartOfJobId, timePartOfJobId } from "../../../core/archive/jobs/reader-limits.ts";
import { readChoices } from "../../../functions/console/download-choices.ts";
import { quoteForShell } from "../../../functions/console/shell-line.ts";
import { dayInParts, openArchive } from "../../support/archive.ts";
import { MARKUP, texts, useBrowser } from "../../support/browser.ts";
import { execute, isInstalled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { navigation } from "../../support/samples.ts";

const TOKEN = "a-token-for-the-tests";
const folder = temporaryFolders();
const dayOf = (station, day, spec = {}, ...more) =>
  dayInParts(86_400, { station, day: `${day}T00:00:00Z`, interval: 600, ...spec }, ...more)[0];
let archive = {};

beforeAll(async () => {
  archive = await openArchive(folder(), { token: TOKEN });
  await changeSettings(archive.store, { publicRead: true });
  await archive.drop(
    dayOf("SIMA00DEU", "2021-03-01"),
    dayOf("SIMA00DEU", "2021-03-01", {}, navigation, "GN"),
    dayOf("SIMA00DEU", "2021-03-02", { systems: "GE", gaps: [[7200, 11_400]] }),
    dayOf("SIMC00NZL", "2021-03-01"),
  );
});
afterAll(() => archive.close());

describe("the preview of a cut", () => {
  it.each([
    "from=2021-03-01T22:00&to=2021-03-02T06:00",
    "from=2021-03-01T22:00&to=2021-03-02T06:00&rate=1800",
    "from=2021-02-28T23:00&to=2021-03-01T01:00",
    "from=2021-03-02T02:30&to=2021-03-03T01:00",
    "from=2021-03-02T03:05&to=2021-03-02T04:00",
  ])("has the gaps and the sources of the cut itself, for %s", async (span) => {
    const get = async (path) => (await fetch(`${archive.url}${path}station=sima&${span}`)).json();
    const preview = await get("/api/cut/preview?");
    const { gaps, sources } = await get("/api/cut?redirect=false&");
    expect([preview.gaps, preview.sources]).toEqual([gaps.map(({ since, until }) => ({ since, until })), sources]);
  });
});

it.each([
  ["a daily file", 86_400, "1970-01-02T00:00"],
  ["no other file", 3900, "1970-01-01T01:05"],
  ["meteo files of later days", 864_000, "1970-01-02T00:00"],
])("starts with all of the latest day, if the station has a short file at 01:00 and %s", (_, last, to) => {
  const station = { station: "SIMA00DEU", first: 0, last, latest: { start: 3600, end: 3900 } };
  expect(readChoices({}, station)).toMatchObject({ from: "1970-01-01T00:00", to });
});

it("promises the files of a reader's job for 3 days", () => {
  expect(keptDaysOf(`${timePartOfJobId(0)}-0123abcd${ownerPartOfJobId("anna")}`)).toBe(3);
});

it("quotes any text as one word of a shell", async () => {
  const text = `it's "$HOME" \`id\` \\ & ; * !`;
  expect((await execute("sh", ["-c", `printf %s ${quoteForShell(text)}`])).stdout).toBe(text);
});

describe.skipIf(!isInstalled("chromium"))("the download page", () => {
  const open = useBrowser();
  const signIn = (page) => page.context().setExtraHTTPHeaders({ authorization: `Bearer ${TOKEN}` });

  async function save(page, control = page.getByRole("button", { name: "Download", exact: true })) {
    const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
    return { name: download.suggestedFilename(), content: await readFile(await download.path()) };
  }

  async function runCurlLine(page, env = {}) {
    const cwd = folder();
    const line = await page.locator(".command-line code").textContent();
    expect((await execute("sh", ["-c", line], { cwd, env })).status).toBe(0);
    const [name] = await readdir(cwd);
    return { name, content: await readFile(join(cwd, name)) };
  }

  it("gives an anonymous reader the latest day of a station on the map, even if that is years old", async () => {
    const page = await open(archive, "/download");
    await page.locator(".map a[href*=SIMC] path").click();
    await page.sees("The data has no gaps.");
    await page.sees("has data from 2021-03-01 to 2021-03-01.");
    expect(await page.getByLabel("From").inputValue()).toBe("2021-03-01T00:00");
    const { name, content } = await save(page);
    expect([name, String(content).match(/^> /gm).length]).toEqual(["SIMC00NZL_R_20210600000_01D_10M_GO.rnx", 144]);
    await page.sees(createHash("sha256").update(content).digest("hex"));
    await page.getByRole("link", { name: "The folders" }).click();
    await page.sees("Index of /data/");
    expect(page.problems).toEqual([]);
  });

  it("shows gaps and orbits first, keeps all choices in the URL, and saves what its curl line saves", async () => {
    const page = await open(archive, "/download", { permissions: ["clipboard-read", "clipboard-write"] });
    await page.getByLabel("Station", { exact: true }).focus();
    for (const [text, nextField] of [
      ["sima", "from"],
      ["2021-03-01 22:00", "to"],
      ["2021-03-02T06:00", "version"],
    ]) {
      await page.keyboard.type(text);
      await page.keyboard.press("Tab");
      expect(await page.evaluate("document.activeElement.name")).toBe(nextField);
    }
    await page.sees("2021-03-02 02:00:00 until 2021-03-02 03:10:00");
    await page.sees("2021-03-01: GPS, but not Galileo");
    await page.sees("2021-03-02: no navigation data");
    await page.getByLabel("RINEX version").selectOption("2");
    await page.getByLabel("Rate").selectOption("1800");
    await page.getByLabel("Compression").selectOption("gz");
    await page.getByLabel("GPS").check();
    await page.getByLabel("BeiDou").check();
    await page.reload();
    await page.sees("There are none of BeiDou.");
    const saved = await save(page);
    const text = String(gunzipSync(saved.content));
    expect([text.slice(0, 9).trim(), text.match(/^ 21 .3 /gm).length]).toEqual(["2.11", 13]);
    await page.sees("there are no observations of C");
    await page.sees("This needs no key.");
    expect(await runCurlLine(page)).toEqual(saved);
    await page.getByRole("button", { name: "Copy" }).click();
    await page.sees("Copied.");
    expect([await page.evaluate("navigator.clipboard.readText()")]).toEqual(await texts(page.locator("code")));
    expect(page.problems).toEqual([]);
  });

  it("saves a bundle for a time that was typed just before the click, and adds a key to the line", async () => {
    const page = await open(archive, "/download?station=SIMA&from=2021-03-01T08:00:00Z&bundle=true");
    await page.sees("This needs no key.");
    await signIn(page);
    await page.getByLabel("Until").fill("2021-03-01T10:00");
    const saved = await save(page);
    expect(saved.name).toBe("SIMA00DEU_R_20210600800_02H_10M_GO.zip");
    expect(saved.content.toString("latin1")).toMatch(/^PK.*_GO\.rnx.*_GN\.rnx.*README\.txt/s);
    await page.sees("the archive has no site log of SIMA00DEU");

    await page.context().setExtraHTTPHeaders({});
    await page.request.post(`${archive.url}/sign-in`, { form: { token: TOKEN } });
    await changeSettings(archive.store, { publicRead: false });
    onTestFinished(() => changeSettings(archive.store, { publicRead: true }));
    await page.reload();
    await page.sees("This needs a key.");
    expect(await runCurlLine(page, { RNX_ARCHIVE_TOKEN: TOKEN })).toEqual(saved);
  });

  it("explains a wrong choice on the page, by the label of its field", async () => {
    const page = await open(archive, `/download?station=${encodeURIComponent(MARKUP)}`);
    await page.sees(`no observations of a station “${MARKUP}”`);
    await page.goto(`${archive.url}/download?station=SIMA&rate=45`);
    await page.sees("Rate: the data of that time has an epoch every 600 s");
    await page.getByRole("button", { name: "Download" }).click();
    await page.sees("The file was not made. Rate:");
    await page.goto(`${archive.url}/download?station=SIMA&from=2021-02-30&to=2021-03-03`);
    await page.sees('From: "2021-02-30" is not a date');
    await page.goto(`${archive.url}/download?station=SIMA&from=2020-01-01`);
    await page.sees("SIMA00DEU has no observations from 2020-01-01");
    await page.getByRole("link", { name: "Show the latest data" }).click();
    await page.sees("with 1 gap.");
  });

  it("offers a shorter span, the whole files or a job for a cut that is too large", async () => {
    const page = await open(archive, "/download?station=SIMA&from=2021-02-01&to=2021-04-01&rate=1800");
    await page.sees("a cut spans at most 7 days");
    expect(await page.locator("main").textContent()).not.toMatch(/--station/);
    await page.getByRole("link", { name: "Shorten the span to 7 days" }).click();
    await page.sees("with 2 gaps.");
    await page.goBack();
    await page.getByRole("link", { name: "List the whole files" }).click();
    await page.sees("2 files match.");
    await page.goBack();
    await page.sees("a cut spans at most 7 days");
    expect(await page.getByText("job").count()).toBe(0);
    await signIn(page);
    await page.reload();
    await page.getByRole("button", { name: "Start the job" }).click();
    await page.sees("The job has succeeded. Its files are kept for 30 days.");
    await page.context().setExtraHTTPHeaders({});
    await page.reload();
    const { name, content } = await save(page, page.locator("a[href^='/api/jobs/']").first());
    expect([name, String(content).match(/^> /gm).length]).toEqual(["SIMA00DEU_R_20210600000_01D_30M_GO.rnx", 48]);
  });
});
