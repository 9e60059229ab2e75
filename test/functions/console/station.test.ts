import { describe, expect, it } from "vitest";
import { contentsOf } from "../../support/archive.ts";
import { MARKUP, texts, useBrowser } from "../../support/browser.ts";
import { isInstalled } from "../../support/commands.ts";
import { useNetworkAtHalfPastTwelve } from "../../support/console-network.ts";
import { temporaryFolders } from "../../support/folder.ts";

const folder = temporaryFolders();

describe.skipIf(!isInstalled("chromium"))("the page of a station", () => {
  const open = useBrowser();

  describe("on a network at half past twelve", () => {
    const archive = useNetworkAtHalfPastTwelve(folder);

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
  });
});
