import { describe, expect, it } from "vitest";
import { dayInParts, testArchive } from "../../support/archive.ts";
import { MARKUP, texts, useBrowser } from "../../support/browser.ts";
import { isInstalled } from "../../support/commands.ts";
import { useNetworkAtHalfPastTwelve } from "../../support/console-network.ts";
import { temporaryFolders } from "../../support/folder.ts";

const folder = temporaryFolders();

describe.skipIf(!isInstalled("chromium"))("the search page", () => {
  const open = useBrowser();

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
    await page.getByRole("link", { name: "Search" }).click();
    await page.sees("The archive cannot be reached.");
    await page.unroute("**/api/**");
    await page.getByRole("button", { name: "Try again" }).click();
    await page.sees("5 files match.");
  });

  describe("on a network at half past twelve", () => {
    const archive = useNetworkAtHalfPastTwelve(folder);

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

    it("counts the matches, and pages back from a shared link", async () => {
      const all = await archive.names();
      const page = await open(archive, "/search?limit=2");
      const names = () => texts(page.locator("td:first-child"));
      await page.sees(`${all.length} files match. This page has 2.`);
      for (const start of [2, 4]) {
        await page.locator("#next-page").click();
        await expect.poll(names).toEqual(all.slice(start, start + 2));
      }
      await page.reload();
      for (const start of [2, 0]) {
        await page.locator("#previous-page").click();
        await expect.poll(names).toEqual(all.slice(start, start + 2));
      }
      expect(await page.locator("#previous-page").count()).toBe(0);
    });

    it("takes stations separated by spaces, and keeps the lists of a shared link", async () => {
      const page = await open(archive, "/search?type=obs&type=met&metadataStatus=all");
      await page.getByLabel("Stations").fill("SIMC NONE");
      await page.keyboard.press("Enter");
      await page.sees("1 file matches.");
      expect(new URL(page.url()).search).toBe("?station=SIMC+NONE&type=obs%2Cmet&metadataStatus=all");
      expect(await page.getByRole("link", { name: "Download as one file" }).getAttribute("href")).toBe(
        "/download?station=SIMC00NZL&from=2025-01-04T02%3A00&to=2025-01-04T03%3A00",
      );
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
  });
});
