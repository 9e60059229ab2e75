import { describe, expect, it } from "vitest";
import { findAccessibilityFaults } from "../../support/accessibility.ts";
import { texts, useBrowser } from "../../support/browser.ts";
import { isInstalled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { HELD_HOUR, useNetworkWithGaps, WITHDRAWN_HOUR } from "../../support/gappy-network.ts";
import { siteLog } from "../../support/site-log.ts";

const folder = temporaryFolders();

describe.skipIf(!isInstalled("chromium"))("the console of a network with gaps", () => {
  const open = useBrowser();
  const archive = useNetworkWithGaps(folder);
  const focusedTitle = (page) =>
    page.evaluate(() => document.activeElement.title || document.activeElement.textContent);

  it("opens the hours of a day that has only a daily file, and returns to the same choices", async () => {
    const choices = { from: "2020-02-25", days: "10", match: "SIM", order: "name", only: "gaps" };
    const page = await open(archive, `/availability?${new URLSearchParams(choices)}`);
    await page.getByTitle("SIMB00DEU 2020-03-01").press("Enter");
    await page.sees("Hours of 2020-03-01");
    expect(await texts(page.locator("td.cell"))).toEqual(["", "", "", "", "", "50", "×", "×", ...Array(16).fill("")]);
    await expect.poll(() => focusedTitle(page)).toBe("SIMB00DEU 00:00: 100 %");
    await page.getByTitle("SIMB00DEU 05:00").press("Enter");
    await page.getByLabel("Period").waitFor();
    await page.goBack();
    await expect.poll(() => focusedTitle(page)).toMatch(/^SIMB00DEU 05:00/);
    await page.goBack();
    await expect.poll(() => focusedTitle(page)).toMatch(/^SIMB00DEU 2020-03-01/);
    await page.goForward();
    await expect.poll(() => focusedTitle(page)).toMatch(/^SIMB00DEU 05:00/);
    await page.getByRole("link", { name: "Later" }).press("Enter");
    await page.getByTitle("SIMB00DEU 23:00: outage").waitFor();
    await expect.poll(() => focusedTitle(page)).toBe("Later →");
    await page.getByRole("link", { name: "All days" }).click();
    expect([Object.fromEntries(new URL(page.url()).searchParams), page.problems]).toEqual([choices, []]);
  });

  it("moves the range to the data of the chosen stations, and leads from an empty range to the nearest", async () => {
    const page = await open(archive, "/availability");
    await page.getByRole("textbox", { name: "Name" }).fill("simb");
    await page.keyboard.press("Enter");
    await page.sees("2021-05-11 to 2021-06-10");
    await expect.poll(() => page.evaluate(() => document.activeElement.name)).toBe("match");
    await page.getByRole("link", { name: "Earlier" }).click();
    await page.getByRole("link", { name: "Go back to 2020-03-01" }).click();
    await page.getByTitle("SIMB00DEU 2020-03-01: 89.5 %").waitFor();
  });

  it("keeps the focused cell clear of the station column and the mean on a phone", async () => {
    const page = await open(archive, "/availability?match=SIMB", { viewport: { width: 360, height: 640 } });
    await page.locator("td[tabindex='0']").focus();
    for (const key of [...Array(8).fill("ArrowLeft"), "Home", ...Array(8).fill("ArrowRight")]) {
      await page.keyboard.press(key);
      const isUncovered = await page.evaluate(() => {
        const { left, right, top, height } = document.activeElement.getBoundingClientRect();
        return [left + 1, right - 1].map(
          (x) => document.elementFromPoint(x, top + height / 2) === document.activeElement,
        );
      });
      expect(isUncovered).toEqual([true, true]);
    }
  });

  it("says where each missing hour is, and links to it, on Today and in Availability", async () => {
    const places = [
      "01:00–02:00 arrived with source S",
      "03:00–04:00 is withdrawn",
      "05:00–06:00 is held",
      "07:00–08:00 arrived with rate 15M",
    ];
    const page = await open(archive, "/");
    await expect.poll(() => texts(page.locator("#missing .detail a"))).toEqual(places);
    expect(await page.getByRole("link", { name: places[2] }).getAttribute("href")).toBe(`/files/${HELD_HOUR}`);
    expect(await page.locator("#held a.code").getAttribute("href")).toMatch(/^\/uploads\/[0-9a-f]{24}-/);
    await page.getByRole("link", { name: "Hours of SIMA00DEU" }).click();
    await expect.poll(() => texts(page.locator(".gap-files a[title]"))).toEqual(places);
    expect((await texts(page.locator("td.cell"))).slice(0, 8)).toEqual(["", "S", "", "W", "", "H", "", "+"]);
    expect(await findAccessibilityFaults(page)).toEqual([]);
    await page.getByTitle("SIMA00DEU 03:00").click();
    expect(page.url()).toBe(`${archive.url}/files/${WITHDRAWN_HOUR}`);
  });

  it("does not count a lone old hour as a problem, and splices its day on request but not today", async () => {
    const page = await open(archive, "/");
    await page.sees("2 problems need attention");
    await page.locator("#waiting-days").getByRole("button", { name: "Splice now" }).click();
    await page.sees("are being spliced into daily files");
    await page.locator("#waiting-days").waitFor({ state: "detached" });
    await archive.local.waitUntilIdle();
    expect(await archive.names({ period: "01D", from: "2022-01-01" })).toEqual([
      "SIMC00NZL_R_20220330000_01D_30M_GO.crx.gz",
    ]);
  });

  it("stores a site log from the entry of a mismatch, and shows why a wrong file is refused", async () => {
    const status = await (await fetch(`${archive.url}/api/status`)).json();
    status.stations[0].differences = [{ item: "receiver", header: "NEW", log: "OLD" }];
    const page = await open(archive, "/upload");
    await page.route("**/api/status", (route) => route.fulfill({ json: status }));
    await page.getByRole("link", { name: "Today" }).click();
    const choose = (text) =>
      page
        .locator("#site-log input")
        .setInputFiles({ name: "sima.log", mimeType: "text/plain", buffer: Buffer.from(text) });
    await choose("no log");
    await page.locator("#site-log").getByRole("alert").getByText("sima.log").waitFor();
    await choose(siteLog());
    await page.sees(/Stored the site log of SIMA/);
  });

  it("has a button for each problem of the archive", async () => {
    const status = await (await fetch(`${archive.url}/api/status`)).json();
    const givenUp = [{ kind: "network", day: 1_735_689_600 }];
    const json = { ...status, deadLetters: 2, givenUp, damaged: ["changes/alerts.json"] };
    const page = await open(archive, "/upload");
    await page.route("**/api/status", (route) => route.fulfill({ json }));
    await page.getByRole("link", { name: "Today" }).click();
    await page.sees("Merging the navigation data of 2025-01-01");
    expect(await findAccessibilityFaults(page)).toEqual([]);
    const outcomes = [/^The archive is in order\.$/, /^Sent 0 dead letters/, /^Started 3 work items\.$/];
    for (const [index, outcome] of outcomes.entries()) {
      const entry = page.locator("#archive li").nth(index);
      await entry.getByRole("button").click();
      await page.sees(outcome);
    }
    await archive.local.waitUntilIdle();
  });
});
