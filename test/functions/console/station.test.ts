import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { contentsOf, dayInParts, openArchive } from "../../support/archive.ts";
import { MARKUP, texts, useBrowser } from "../../support/browser.ts";
import { isInstalled } from "../../support/commands.ts";
import { useNetworkAtHalfPastTwelve } from "../../support/console-network.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { meteo, navigation } from "../../support/samples.ts";

const folder = temporaryFolders();
const PHONE = { viewport: { width: 360, height: 740 } };

const hasFocus = (locator) => locator.evaluate((element) => element.matches(":focus"));

describe.skipIf(!isInstalled("chromium"))("the page of a station", () => {
  const open = useBrowser();

  describe("on a network at half past twelve", () => {
    const archive = useNetworkAtHalfPastTwelve(folder);

    it("plots a station over time with its equipment changes, and the sky plot of a chosen day", async () => {
      const page = await open(archive, "/stations/SIMA");
      await page.getByRole("img", { name: "Sky plot of GPS 1C" }).waitFor();
      for (const title of ["Observed of expected, %", "Code multipath, m", "Observations per slip"]) {
        const plot = page.getByRole("figure", { name: `${title} over time` });
        expect([await plot.locator(".point").count(), await texts(plot.locator(".change title"))], title).toEqual([
          2,
          ["2025-01-03: receiver OLD → SIMULATED RX1", `2025-01-04 08:00: receiver SIMULATED RX1 → ${MARKUP}`],
        ]);
      }
      await page.locator(".figures").getByText("needs attention").waitFor();
      const pointsOf = (name) => texts(page.getByRole("figure", { name }).locator(".point title"));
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

    it("keeps the colouring of the sky plot and the focus when the day changes", async () => {
      const page = await open(archive, "/stations/SIMA");
      const strength = page.getByRole("radio", { name: "Signal strength" });
      await strength.check();
      await page.waitForURL(/colour=strength/);
      expect(await hasFocus(strength)).toBe(true);
      const dayBefore = page.getByRole("button", { name: "Day before" });
      await dayBefore.press("Enter");
      await page.sees("Sky plot of day 001");
      expect([await strength.isChecked(), await dayBefore.isDisabled(), await hasFocus(dayBefore)]).toEqual([
        true,
        true,
        true,
      ]);
      const link = new URL(
        await page.locator("main").getByRole("link", { name: "Download" }).getAttribute("href"),
        archive.url,
      );
      expect([link.pathname, ...link.searchParams.values()]).toEqual([
        "/download",
        "SIMA00DEU",
        "2025-01-01T00:00",
        "2025-01-02T00:00",
      ]);
    });

    it("shows the last day of its URL in every view, and keeps the focus when that day changes", async () => {
      const page = await open(archive, "/stations/SIMA?to=2025-01-02");
      await page.getByLabel("View").selectOption("01H");
      await page.sees("Showing 2024-12-20 to 2025-01-02.");
      expect(await page.getByLabel("Last day").inputValue()).toBe("2025-01-02");
      const later = page.getByRole("button", { name: "Later" });
      await later.press("Enter");
      await page.sees("Showing 2024-12-22 to 2025-01-04.");
      expect([await hasFocus(later), new URL(page.url()).search]).toEqual([true, "?period=01H"]);
      await page.getByLabel("Last day").fill("2025-01-03");
      await page.waitForURL(/to=2025-01-03/);
      await page.goto(`${archive.url}/stations/SIMA?to=soon`);
      await page.sees("“soon” is not a date since 1980. Showing 2024-01-05 to 2025-01-04.");
    });

    it("has the plots as tables, and names the elevation masks", async () => {
      const page = await open(archive, "/stations/SIMA", PHONE);
      await page.getByText("GPS 1C as a table").click();
      await page.getByText("The plots as a table").click();
      await page.sees("No elevation mask; the report of a day uses 10°.");
      const cells = page.locator('.plot-table td[data-title="Completeness, %"]');
      await cells.first().waitFor();
      expect(await texts(cells)).toEqual(["100", "100"]);
    });

    it("has a report that is readable on a phone, with the multipath above the mask and without one", async () => {
      const name = "SIMA00DEU_R_20250010000_01D_15M_GO.crx.gz";
      const page = await open(archive, `/api/files/${name}/quality`, PHONE);
      const { sky, quality } = await archive.record(name);
      expect((await texts(page.locator("th"))).slice(6, 8)).toEqual([
        "Multipath above 10°, m",
        "Multipath without a mask, m",
      ]);
      expect((await texts(page.locator("td"))).slice(6, 8)).toEqual(
        [sky, quality].map(({ signals }) => signals[0].multipath.toFixed(3)),
      );
      const heights = await page
        .locator("svg text:visible")
        .evaluateAll((all) => all.map((text) => text.getBoundingClientRect().height));
      expect(Math.min(...heights)).toBeGreaterThanOrEqual(12);
      expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
    });

    it("caches a quality report, and has no report for a file without orbits", async () => {
      const name = "SIMA00DEU_R_20250030000_01D_15M_GO.crx.gz";
      const report = (file) => fetch(`${archive.url}/api/files/${file}/quality`);
      const page = await (await report(name)).text();
      const cached = Object.values(await contentsOf(archive.store, "cache/quality/"));
      expect(cached).toContain(Buffer.from(page).toString("latin1"));
      expect((await report("SIMA00DEU_R_20250040800_01H_30M_GO.crx.gz")).status).toBe(404);
    });
  });

  describe("with unusual stations of a past year", () => {
    let archive = {};
    beforeAll(async () => {
      archive = await openArchive(folder());
      const partsOf = (seconds, station, spec, ...more) =>
        dayInParts(seconds, { station, day: "2019-03-01T00:00:00Z", interval: 900, ...spec }, ...more);
      await archive.drop(
        ...partsOf(86_400, "META00DEU", {}, meteo, "MM"),
        ...partsOf(86_400, "NAVA00DEU", {}, navigation, "GN"),
        partsOf(900, "FAST00DEU", { interval: 60 })[3],
        partsOf(900, "FAST00DEU", { interval: 60, day: "2019-03-09T00:00:00Z" })[3],
        partsOf(21_600, "TWIN00DEU")[1],
        ...partsOf(86_400, "TWIN00DEU", { day: "2021-03-01T00:00:00Z" }, meteo, "MM"),
        ...partsOf(86_400, "TWIN01DEU", {}, meteo, "MM"),
      );
    });
    afterAll(() => archive.close());

    it.each([
      ["only meteo files", "META", /^META00DEU_R_20190600000_01D_15M_MM/],
      ["only navigation files", "nava", /^NAVA00DEU_R_20190600000_01D_GN/],
      ["only short files", "FAST", /^FAST00DEU_R_20190680045_15M/],
      ["six-hour files, and meteo files of later years", "TWIN00DEU", /^TWIN00DEU_R_20190600600_06H/],
    ])("shows the files of a station with %s", async (_title, station, file) => {
      const page = await open(archive, `/stations/${station}`);
      await page.getByRole("link", { name: file }).waitFor();
      await page.getByRole("figure", { name: "Completeness" }).waitFor();
      expect(page.problems).toEqual([]);
    });

    it("leads from Download to the files of a station without observations", async () => {
      const page = await open(archive, "/stations/META");
      await page.getByRole("main").getByRole("link", { name: "Download" }).click();
      await page.sees("1 file matches.");
    });

    it("lists the stations that a name can mean, and says if there is none", async () => {
      const page = await open(archive, "/stations/TWIN");
      await page.sees("Stations at the site TWIN");
      expect(await texts(page.locator("main a.code"))).toEqual(["TWIN00DEU", "TWIN01DEU"]);
      for (const name of ["NONE", "x"]) {
        await page.goto(`${archive.url}/stations/${name}`);
        await page.sees(`The archive has no station “${name}”.`);
      }
    });
  });
});
