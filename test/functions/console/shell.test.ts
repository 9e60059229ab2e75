import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { dayInParts, openArchive } from "../../support/archive.ts";
import { useBrowser } from "../../support/browser.ts";
import { execute, isInstalled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";

const folder = temporaryFolders();

describe.skipIf(!isInstalled("chromium"))("the console", () => {
  const open = useBrowser();
  let archive = {};
  beforeAll(async () => {
    archive = await openArchive(folder());
    await archive.drop(...dayInParts(21_600, { interval: 1800, day: "2025-01-31T00:00:00Z", station: "POTS00DEU" }));
  });
  afterAll(() => archive.close());

  const focused = (page) => () =>
    page.evaluate(() => document.activeElement.id || document.activeElement.textContent.slice(0, 20));

  it("has a skip link, and moves the focus to the content and changes the title with each page", async () => {
    const page = await open(archive, "/search");
    await page.sees("5 files match.");
    await page.keyboard.press("Tab");
    expect(await focused(page)()).toBe("Skip to the content");
    await page.keyboard.press("Enter");
    await expect.poll(focused(page)).toBe("content");
    await page.getByRole("navigation").getByRole("link", { name: "Download" }).press("Enter");
    await expect.poll(focused(page)).toBe("content");
    await expect.poll(() => page.title()).toBe("Download · rinex-archive");
  });

  it("keeps the focus through filtering, sorting, paging and trying again", async () => {
    const page = await open(archive, "/search?limit=1");
    await page.getByLabel("Period").fill("06H");
    await page.keyboard.press("Enter");
    await page.sees("4 files match.");
    await expect.poll(focused(page)).toBe("period");
    await page.locator("#next-page").press("Enter");
    await page.sees("2025-01-31 06:00");
    await expect.poll(focused(page)).toBe("next-page");
    await page.getByRole("link", { name: "Size" }).press("Enter");
    await page.locator("[aria-sort]").waitFor();
    await expect.poll(focused(page)).toBe("Size");

    await page.route("**/api/**", (route) => route.abort());
    await page.reload();
    await page.getByRole("button", { name: "Try again" }).focus();
    await page.unroute("**/api/**");
    await page.keyboard.press("Enter");
    await page.sees("4 files match.");
    await expect.poll(focused(page)).toBe("content");
  });

  it("says that a page does not exist", async () => {
    const page = await open(archive, "/search");
    await page.sees("5 files match.");
    await page.evaluate(() => {
      history.pushState(null, "", "/serach");
      dispatchEvent(new PopStateEvent("popstate"));
    });
    await page.sees("The console has no page at this address.");
    await expect.poll(() => page.title()).toBe("No such page · rinex-archive");
  });

  it("has a readable reference of every route, with example lines that work", async () => {
    const page = await open(archive, "/search");
    await page.getByRole("link", { name: "API", exact: true }).click();
    const { paths } = await (await fetch(`${archive.url}/api/openapi.json`)).json();
    await expect.poll(() => page.locator("details").count()).toBe(Object.values(paths).flatMap(Object.keys).length);
    for (const id of ["get-api-files", "post-api-cut", "get-api-cut-preview"]) await page.click(`#${id} > summary`);
    await page.sees("rows[].sha256");
    expect(await page.locator(":is(#get-api-files, #post-api-keys) > summary .tag").allTextContents()).toEqual([
      "anyone",
      "needs admin",
    ]);
    await page.sees("part of the receiver's name");
    for (const id of ["post-api-cut", "get-api-cut-preview"]) {
      const line = await page.locator(`#${id} .command-line code`).textContent();
      const { stdout } = await execute("sh", ["-c", line]);
      expect(JSON.parse(stdout), line).toMatchObject({ gaps: [] });
    }
    expect(page.problems).toEqual([]);
  });
});
