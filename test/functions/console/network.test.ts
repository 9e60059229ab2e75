import { describe, expect, it } from "vitest";
import { applyChanges } from "../../../core/archive/catalog/update.ts";
import { testArchive } from "../../support/archive.ts";
import { decide, MARKUP, texts, useBrowser } from "../../support/browser.ts";
import { isInstalled } from "../../support/commands.ts";
import { dayOf, hoursOf, useNetworkAtHalfPastTwelve } from "../../support/console-network.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { syntheticRow } from "../../support/rows.ts";
import { stressTest } from "../../support/sampling.ts";

const folder = temporaryFolders();

describe.skipIf(!isInstalled("chromium"))("the pages Today and Availability", () => {
  const open = useBrowser();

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
    expect(page.url()).toContain("step=hour&from=2025-01-02&station=S02100XXX");
  });

  describe("on a network at half past twelve", () => {
    const archive = useNetworkAtHalfPastTwelve(folder);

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

    it("starts with the open problems, from one request, and reports when all is well", async () => {
      const page = await open(archive, "/");
      await page.sees("6 problems need attention");
      await page.locator(".land").waitFor();
      expect(await texts(page.locator(".concern li"))).toEqual([
        expect.stringContaining("SIMC00NZL has been silent for 10 h"),
        expect.stringContaining("its position is 300 km from"),
        expect.stringContaining(`${MARKUP}.rnx`),
        "SIMA00DEU today: 09:00–10:0009:00–10:00 is heldUpload",
        expect.stringMatching(/^SIMA00DEUOn its last complete day it made [56]\d %/),
        `SIMA00DEUreceiver: ${MARKUP} in the header, SIMULATED RX1 in the site logStore a new site log`,
      ]);
      const markers = page.locator(".map a");
      const shapes = await markers.locator("path").evaluateAll((paths) => paths.map((path) => path.getAttribute("d")));
      expect([await texts(markers.locator("title")), new Set(shapes).size, page.calls]).toEqual([
        ["SIMA00DEU: needs attention", "SIMC00NZL: silent"],
        2,
        ["/api/session", "/api/status"],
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
