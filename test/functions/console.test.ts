import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { productKey } from "../../core/archive/bucket/keys.ts";
import { applyChanges } from "../../core/archive/catalog/update.ts";
import { storeConfigFile } from "../../core/archive/documents/config.ts";
import { contentsOf, DAILY, dayInParts, openArchive, testArchive } from "../support/archive.ts";
import { isInstalled } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { syntheticRow } from "../support/rows.ts";
import { bytes, navigation } from "../support/samples.ts";
import { stressTest } from "../support/sampling.ts";
import { siteLog } from "../support/site-log.ts";
import { displaced, marked } from "../support/wrong.ts";

const folder = temporaryFolders();
const MARKUP = "<img src=x id=m>";

/**
 * Runs in the page, and freezes its date. Playwright's own clock is not used, because it also replaces the page's timers.
 * With this process's date moved back, the difference overflows the 32 bits of a timeout, so that on half of all days
 * the timers would never fire.
 */
function freezeDate(now) {
  globalThis.Date = class extends Date {
    static now = () => now;
    constructor(...parts) {
      super(...(parts.length > 0 ? parts : [now]));
    }
  };
}

describe.skipIf(!isInstalled("chromium"))("the console", () => {
  let browser = {};
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    });
  });
  afterAll(() => browser.close());

  /** Opens a page. Its `problems` collect uncaught errors and requests to other hosts, which are blocked. */
  async function open(archive, path) {
    const page = await browser.newPage();
    onTestFinished(() => page.close());
    if (vi.isFakeTimers()) await page.addInitScript(freezeDate, Date.now());
    const problems = [];
    const calls = [];
    page.on("request", (request) => request.url().includes("/api/") && calls.push(new URL(request.url()).pathname));
    page.on("pageerror", (error) => problems.push(error));
    await page.route(
      (url) => url.origin !== archive.url,
      (route) => problems.push(route.request().url()) && route.abort(),
    );
    await page.goto(archive.url + path);
    return Object.assign(page, { problems, calls, sees: (text) => page.getByText(text).first().waitFor() });
  }
  async function decide(within, label, reason = "") {
    await within.getByRole("button", { name: label }).click();
    await within.getByLabel("Reason").fill(reason);
    await within.getByRole("button", { name: label }).click();
  }
  const upload = (page, files) =>
    page
      .locator("input[type=file]")
      .setInputFiles(files.map(([name, text]) => ({ name, mimeType: "text/plain", buffer: bytes(text) })));

  it("releases a held file, withdraws it and brings it back, and keeps a reason as text", async () => {
    const archive = await testArchive(folder());
    const [first, [key, text]] = dayInParts();
    const name = key.replace(".rnx", ".crx.gz");
    await archive.drop(first);
    await archive.drop([key, displaced(text, 300_000)]);
    const page = await open(archive, "/held");
    await page.sees("its position is 300 km from");
    const [original] = await Promise.all([page.waitForEvent("download"), page.locator("a[href$=original]").click()]);
    expect([original.suggestedFilename(), readFileSync(await original.path(), "latin1")]).toEqual([
      key,
      displaced(text, 300_000),
    ]);
    await decide(page, "Release");
    await page.sees("Nothing is held.");
    await page.goto(`${archive.url}/files/${name}`);
    await page.getByRole("link", { name: "Download" }).waitFor();

    await decide(page, "Withdraw", MARKUP);
    await page.sees("Nothing is published under this name.");
    await page.sees(`withdraw: ${MARKUP}`);
    expect([await archive.record(name), await page.locator("#m").count()]).toEqual([undefined, 0]);
    await decide(page, "Prefer");
    await page.getByRole("link", { name: "Download" }).waitFor();
    expect(page.problems).toEqual([]);
  });

  it.each([
    [401, "who are you?", "link", "Sign in"],
    [400, "token: there is no such parameter", "button", "Try again"],
  ])("chooses the action to offer by the status %i, and not by the error text", async (status, error, role, name) => {
    const page = await open(await testArchive(folder()), "/held");
    await page.route("**/api/**", (route) => route.fulfill({ status, json: { error } }));
    await page.reload();
    const alert = page.getByRole("alert").filter({ hasText: error }).first();
    await alert.waitFor();
    expect(await alert.getByRole(role, { name }).count()).toBe(1);
  });

  it("accepts an upload, shows it on the availability page, opens it and downloads it", async () => {
    const archive = await testArchive(folder(), { token: "a-token-for-the-tests" });
    const page = await open(archive, "/");
    await page.getByLabel("The archive's token").fill("a-token-for-the-tests");
    await page.keyboard.press("Enter");
    await page.sees("The archive has no files yet.");
    await page.getByRole("link", { name: "Upload some" }).click();
    await upload(page, dayInParts());
    await page.locator(".tag.published").nth(3).waitFor();
    await archive.local.waitUntilIdle();

    await page.getByRole("link", { name: "Availability" }).click();
    await page.getByTitle("SIMA00DEU 2025-01-01: 100 %").click();
    await page.getByTitle("SIMA00DEU 07:00: 100 %").click();
    expect(page.url()).toContain("/search?station=SIMA00DEU&from=2025-01-01T07");
    await page.getByRole("link", { name: DAILY }).click();
    await page.sees("SIMULATED RX1, 1.0, no. 1001");
    expect([await page.locator(".plain li").count(), await page.locator(".track").count()]).toEqual([4, 32]);

    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("link", { name: "Download" }).click(),
    ]);
    expect([download.suggestedFilename(), readFileSync(await download.path())]).toEqual([
      DAILY,
      (await archive.store.read(productKey(DAILY))).bytes,
    ]);
    expect(page.problems).toEqual([]);
  });

  it("shows markup in a header or a file name as text", async () => {
    const archive = await testArchive(folder());
    const page = await open(archive, "/upload");
    await upload(page, [[`${MARKUP}.rnx`, `x ${MARKUP}`], dayInParts(86_400, { receiver: MARKUP })[0]]);
    await page.locator(".tag.published").waitFor();
    await archive.local.waitUntilIdle();
    for (const path of [
      "/refused",
      "/search",
      `/files/${DAILY}`,
      "/stations/SIMA",
      `/?match=${MARKUP}`,
      `/search?station=${MARKUP}`,
    ]) {
      await page.goto(archive.url + path);
      await page.sees(MARKUP);
      expect(await page.locator("#m").count()).toBe(0);
    }
  });

  it("keeps a search's filters in the URL, and says when nothing matches or the archive is unreachable", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...dayInParts());
    const page = await open(archive, "/search");
    await page.getByLabel("Period").fill("01d");
    await page.keyboard.press("Enter");
    await expect.poll(() => page.locator("tbody tr").count()).toBe(1);
    await page.reload();
    expect([page.url().split("/").at(-1), await page.getByLabel("Period").inputValue()]).toEqual([
      "search?period=01d",
      "01d",
    ]);
    await page.goto(`${archive.url}/search?receiver=none`);
    await page.sees("No file matches these filters.");
    await page.route("**/api/**", (route) => route.abort());
    await page.getByRole("link", { name: "Refused" }).click();
    await page.sees("The archive cannot be reached.");
    await page.unroute("**/api/**");
    await page.getByRole("button", { name: "Try again" }).click();
    await page.sees("Nothing has been refused.");
  });

  stressTest("navigates the availability of 500 stations by keyboard", async () => {
    const archive = await testArchive(folder());
    const rows = Array.from({ length: 1500 }, (_, index) =>
      syntheticRow(
        `S${String(index % 500).padStart(3, "0")}00XXX`,
        Date.UTC(2025, 0, 1 + Math.floor(index / 500)) / 1000,
        86_400,
      ),
    );
    await applyChanges(archive.store, new Map(rows.map((row) => [row.name, row])));
    const page = await open(archive, "/?order=name");
    await page.locator("td[tabindex='0']").focus();
    for (const key of ["PageDown", "ArrowDown", "End", "ArrowLeft", "Enter"]) await page.keyboard.press(key);
    expect(page.url()).toContain("?step=hour&from=2025-01-02&match=S02100XXX");
  });

  describe("on a network at half past twelve", () => {
    const hoursOf = (station, spec) =>
      dayInParts(3600, { station, day: "2025-01-04T00:00:00Z", interval: 1800, ...spec });
    const dayOf = (day, spec, ...more) => dayInParts(86_400, { day: `2025-01-0${day}T00:00:00Z`, ...spec }, ...more)[0];
    const texts = (locator) => locator.allTextContents();
    let archive = {};
    beforeAll(async () => {
      vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2025, 0, 4, 12, 30), shouldAdvanceTime: true });
      archive = await openArchive(folder());
      await storeConfigFile(archive.store, "site-log", { name: "sima.log", text: siteLog() });
      const hours = hoursOf("SIMA00DEU", { receiver: MARKUP });
      const [silentKey, silentText] = hoursOf("SIMC00NZL")[2];
      await archive.drop(
        dayOf(1, { receiver: "OLD", interval: 900 }),
        dayOf(3, { interval: 900, cutoff: 30, codeNoise: 1 }),
        ...[1, 3].map((day) => dayOf(day, {}, navigation, "GN")),
        hours[8],
        [hours[9][0], displaced(hours[9][1], 300_000)],
        hours[10],
        [silentKey, marked(silentText, MARKUP)],
        [`${MARKUP}.rnx`, "no RINEX"],
      );
    });
    afterAll(() => archive.close().finally(() => vi.useRealTimers()));

    it("distinguishes outages from days before installation and days not yet due, worst station first", async () => {
      const page = await open(archive, "/?from=2025-01-01&days=5");
      await page.getByTitle("SIMA00DEU 2025-01-02: outage").getByText("×").waitFor();
      await page.getByTitle("SIMC00NZL 2025-01-02: not yet installed").waitFor();
      await page.getByTitle("SIMA00DEU 2025-01-05: not due yet").waitFor();
      const rows = page.locator("tbody tr");
      expect(await texts(rows)).toEqual(["SIMC00NZL1111.1 %", "SIMA00DEU×1860.2 %"]);
      await page.locator("[name=only]").selectOption("outages");
      await expect.poll(() => texts(rows.locator("th"))).toEqual(["SIMA00DEU"]);
    });

    it("sorts a search by a column, and puts files without a value last", async () => {
      const page = await open(archive, "/search?period=01D&station=SIMA");
      const order = async () => (await texts(page.locator("td:first-child"))).map((name) => name[18] + name.at(-8));
      await page.getByRole("link", { name: "Multipath" }).click();
      await expect.poll(order).toEqual(["1O", "3O", "1N", "3N"]);
      await page.getByRole("link", { name: "Multipath" }).click();
      await expect.poll(order).toEqual(["3O", "1O", "1N", "3N"]);
      expect([page.url(), await texts(page.locator("[aria-sort=descending]"))]).toEqual([
        expect.stringContaining("sort=-multipath"),
        ["Multipath"],
      ]);
    });

    it("plots a station over time with its equipment changes, and the sky plot of a chosen day", async () => {
      const page = await open(archive, "/stations/SIMA");
      await page.getByRole("img", { name: "Sky plot of GPS 1C" }).waitFor();
      for (const title of ["Observed of expected, %", "Code multipath, m", "Observations per slip"]) {
        const plot = page.getByRole("img", { name: `${title} over time` });
        expect([await plot.locator(".point").count(), await texts(plot.locator(".change title"))], title).toEqual([
          2,
          ["receiver OLD → SIMULATED RX1", `receiver SIMULATED RX1 → ${MARKUP}`],
        ]);
      }
      const pointsOf = (name) => texts(page.getByRole("img", { name }).locator(".point title"));
      expect(await pointsOf(/^Position/)).toHaveLength(6);
      expect(await pointsOf(/^Latency/)).toEqual([expect.stringMatching(/^2025-01-03: +750/)]);

      const unseen = async () =>
        (await texts(page.locator(".sky use title"))).filter((cell) => /n 20°: 0 %/.test(cell));
      expect((await unseen()).length).toBeGreaterThan(5);
      await page.getByRole("button", { name: "Day before" }).click();
      await page.sees("Sky plot of day 001");
      await page.getByRole("img", { name: "Sky plot of GPS 1C" }).waitFor();
      expect([await unseen(), page.problems]).toEqual([[], []]);
    });

    it("caches a quality report, and has no report for a file without orbits", async () => {
      const name = "SIMA00DEU_R_20250030000_01D_15M_GO.crx.gz";
      const report = (file) => fetch(`${archive.url}/api/files/${file}/quality`);
      const page = await (await report(name)).text();
      const cached = Object.values(await contentsOf(archive.store, "cache/quality/"));
      expect(cached).toContain(Buffer.from(page).toString("latin1"));
      expect((await report("SIMA00DEU_R_20250040800_01H_30M_GO.crx.gz")).status).toBe(404);
    });

    it("fits a phone, and shows markup in a marker name as text", async () => {
      const page = await open(archive, "/files/SIMC00NZL_R_20250040200_01H_30M_GO.crx.gz");
      await page.setViewportSize({ width: 360, height: 700 });
      const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
      await page.sees(MARKUP);
      expect([await overflow(), await page.locator("#m").count()]).toEqual([0, 0]);
      for (const name of ["Today", "Availability", "Search", "Held"]) {
        await page.getByRole("navigation").getByRole("link", { name }).click();
        await page.locator("tbody tr").first().waitFor();
        expect(await overflow(), name).toBe(0);
      }
    });

    it("starts with the open problems, from one request, and reports when all is well", async () => {
      const page = await open(archive, "/");
      await page.sees("6 problems need attention");
      await page.locator(".land").waitFor();
      expect(await texts(page.locator(".concern li"))).toEqual([
        expect.stringContaining("SIMC00NZL has been silent for 10 h"),
        expect.stringContaining("its position is 300 km from"),
        expect.stringContaining(`${MARKUP}.rnx`),
        "SIMA00DEU today: 09:00–10:00",
        expect.stringMatching(/^SIMA00DEUOn its last complete day it made [56]\d %/),
        `SIMA00DEUreceiver: ${MARKUP} in the header, SIMULATED RX1 in the site log`,
      ]);
      const markers = page.locator(".map a");
      const shapes = await markers.locator("path").evaluateAll((paths) => paths.map((path) => path.getAttribute("d")));
      expect([await texts(markers.locator("title")), new Set(shapes).size, page.calls]).toEqual([
        ["SIMA00DEU: needs attention", "SIMC00NZL: silent"],
        2,
        ["/api/status"],
      ]);

      await archive.drop(hoursOf("SIMA00DEU")[11], dayOf(3, { interval: 900 }));
      await decide(page.locator("#held"), "Release");
      await decide(page.locator("#refused"), "Dismiss");
      await archive.local.waitUntilIdle();
      await decide(page.locator("#silent"), "Retire", MARKUP);
      await page.sees("All is well");
      await markers.filter({ hasText: "SIMC00NZL: past" }).locator("path").click();
      await page.sees(`UTC: ${MARKUP}`);
      expect([await page.locator("#m").count(), page.problems]).toEqual([0, []]);
    });

    it("lists dead letters first, and shows a silent network as one entry", async () => {
      const status = await (await fetch(`${archive.url}/api/status`)).json();
      const page = await open(archive, "/upload");
      const stations = status.stations.map((each) => ({ ...each, state: "silent" }));
      const json = { ...status, stations, deadLetters: 3, silentSince: "2025-01-04T09:00:00Z" };
      await page.route("**/api/status", (route) => route.fulfill({ json }));
      await page.getByRole("link", { name: "Today" }).click();
      await expect
        .poll(async () => (await texts(page.locator(".concern strong"))).slice(0, 3))
        .toEqual(["3 dead letters", "Nothing has arrived since 2025-01-04 09:00 UTC"]);
    });
  });
});
