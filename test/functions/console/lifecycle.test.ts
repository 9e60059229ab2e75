import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { streamDayOf } from "../../../core/archive/bucket/names.ts";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { storeSiteLog } from "../../../core/archive/documents/site-log-changes.ts";
import { dismiss } from "../../../core/archive/operate/decide.ts";
import { expireHighRate } from "../../../core/archive/retention/high-rate.ts";
import { longNameOf } from "../../../fixtures/text.ts";
import { findAccessibilityFaults } from "../../support/accessibility.ts";
import { dayInParts, openArchive } from "../../support/archive.ts";
import { decide, texts, useBrowser } from "../../support/browser.ts";
import { isInstalled } from "../../support/commands.ts";
import { purge } from "../../support/deletion.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { observations } from "../../support/samples.ts";
import { siteLog } from "../../support/site-log.ts";

const folder = temporaryFolders();
const partsOf = (station, more = {}) => dayInParts(21_600, { station, interval: 1800, ...more });
const nameOf = ([key]) => key.replace(".rnx", ".crx.gz");
const button = (within, name) => within.getByRole("button", { name, exact: true });

async function expectAccessible(page) {
  expect([await findAccessibilityFaults(page), page.problems]).toEqual([[], []]);
}

describe.skipIf(!isInstalled("chromium"))("expiry, purges, renames and dismissals in the console", () => {
  const open = useBrowser();
  const archive = {};
  beforeAll(async () => void Object.assign(archive, await openArchive(folder())));
  afterAll(() => archive.close());

  async function expectDeleted(file, cause, why) {
    const [{ id, removed }] = await archive.receipts(file[0]);
    const page = await open(archive, `/uploads/${id}`);
    for (const path of [`/uploads/${id}`, `/files/${nameOf(file)}`]) {
      await page.goto(archive.url + path);
      await page.sees(`deleted on ${removed.time.slice(0, 16).replace("T", " ")} UTC, because ${why}`);
      expect(await texts(page.locator("main .tag"))).toEqual([cause]);
      expect(await page.locator("main :is(button, a[download])").count()).toBe(0);
      await expectAccessible(page);
    }
    return page;
  }

  it("shows a purged upload without its original or any decision, and describes the purge", async () => {
    const [file] = partsOf("SIMP00DEU");
    await archive.drop(file);
    await purge(archive, { station: "SIMP" });
    const page = await expectDeleted(file, "purged", "it contained purged data");
    await page.goto(`${archive.url}/decisions?action=purge`);
    await page.sees("Purged data of SIMP00DEU");
    await page.sees("This deleted 1 upload, selected by a test.");
  });

  it("leads from expired high-rate data to what is kept of it", async () => {
    const spec = { station: "SIMF00DEU", start: "2025-01-01T00:00:00Z", seconds: 900, interval: 2, systems: "G" };
    const file = [`${longNameOf(spec, "GO")}.rnx`, observations(spec)];
    await archive.drop(file);
    await archive.sweep();
    await expireHighRate(archive.archive, streamDayOf(nameOf(file)), 1, Date.now() / 1000 + 3 * 86_400);
    await archive.local.waitUntilIdle();
    const page = await expectDeleted(file, "expired", "its high-rate data had expired");
    await page.getByRole("link", { name: "Download this span" }).click();
    await page.sees("The data has no gaps.");
  });

  it("shows expired hours as complete, also beside a late part, and leads to their daily file", async () => {
    const parts = partsOf("SIMH00DEU", { day: "2020-01-01T00:00:00Z" });
    const daily = "SIMH00DEU_R_20200010000_01D_30M_GO.crx.gz";
    await archive.drop(...parts.slice(0, 3));
    await archive.sweep();
    await changeSettings(archive.store, { keepPartsDays: 1 });
    await archive.local.sweep();
    await archive.local.waitUntilIdle();
    await changeSettings(archive.store, { keepPartsDays: 0 });
    await archive.drop(parts[3]);
    expect(await archive.names({ station: "SIMH" })).toEqual([daily, nameOf(parts[3])]);

    const page = await open(archive, "/availability?step=hour&from=2020-01-01&station=SIMH00DEU");
    await page.sees(`18 hours, in ${daily}`);
    expect(await page.locator("td.cell.whole").count()).toBe(24);
    await expectAccessible(page);
    await page.getByTitle("03:00: 100 %; its own file has expired").click();
    await page.getByRole("link", { name: nameOf(parts[0]) }).click();
    await page.sees("This file has expired");
    await button(page, "Withdraw").waitFor();
    await expectAccessible(page);
    await page.getByRole("link", { name: "Daily file" }).click();
    await page.getByRole("heading", { name: daily }).waitFor();
  });

  it("counts and dismisses more refused uploads than one step has, and undoes only that", async () => {
    const junk = Array.from({ length: 102 }, (_, index) => [`junk/${index}.html`, "<html>"]);
    await archive.drop(...junk, ["notes.txt", "some notes"]);
    await dismiss(archive.archive, (await archive.receipts("junk/0.html"))[0].id, {});
    const page = await open(archive, "/refused");
    const listRefused = async () =>
      (await page.request.get(`${archive.url}/api/receipts?outcome=refused&limit=200`)).json();
    await button(page, "Dismiss many").click();
    await page.sees("This dismisses 102 uploads");
    await page.getByLabel("Refused as").selectOption("not-rinex");
    await page.getByLabel("Key matches").fill("*.html");
    await page.sees("This dismisses 101 uploads");
    await button(page, "Dismiss many").click();
    await page.sees("Dismissed 101 uploads.");
    expect(await listRefused()).toMatchObject([{ upload: { key: "notes.txt" } }]);
    await decide(page.locator("aside"), "Undo");
    await page.sees("Listed 101 uploads again.");
    expect([(await listRefused()).length, page.problems]).toEqual([102, []]);
  });

  it("links to a station's site logs and exports", async () => {
    for (const prepared of ["2024-01-01", "2023-01-01"])
      await storeSiteLog(archive.store, { name: "log", text: siteLog({ prepared }) });
    await archive.drop(partsOf("SIMA00DEU")[0]);
    const page = await open(archive, "/stations/SIMA");
    const textAt = async (link) => (await page.request.get(archive.url + (await link.getAttribute("href")))).text();
    expect(await textAt(page.getByRole("link", { name: "The log in force" }))).toContain("2024-01-01");
    await page.getByText("2 versions of the site log").click();
    expect(await textAt(page.locator("tr", { hasText: "superseded" }).getByRole("link"))).toContain("2023-01-01");
    expect(await textAt(page.getByRole("link", { name: "SINEX" }))).toContain("+SITE/RECEIVER");
    await expectAccessible(page);
  });

  it("previews a rename, follows the old ID, and undoes a rename but not a merge", async () => {
    const [first, second] = [partsOf("SIMB00DEU")[0], partsOf("SIMC00DEU")[1]];
    await archive.drop(first, second);
    const page = await open(archive, "/stations/SIMB00DEU");
    async function rename(to, preview, done) {
      await button(page, "Rename").click();
      await page.getByLabel("New ID").fill("simb00deu");
      await page.sees("SIMB00DEU already has this ID");
      await page.getByLabel("New ID").fill(to);
      await page.sees(preview);
      await expectAccessible(page);
      await button(page, "Rename").click();
      await page.sees(done);
      await archive.local.waitUntilIdle();
    }
    await rename("SIMX00FRA", /This moves \d published files? to SIMX00FRA/, "Renamed SIMB00DEU to SIMX00FRA.");
    await page.goto(`${archive.url}/stations/SIMB00DEU`);
    await page.getByRole("heading", { name: "SIMX00FRA" }).waitFor();
    await page.sees("Former IDsSIMB00DEU");
    await page.goto(`${archive.url}/files/${nameOf(first)}`);
    await page.getByRole("heading", { name: nameOf(first).replace("SIMB00DEU", "SIMX00FRA") }).waitFor();

    await page.goto(`${archive.url}/decisions?action=station-rename`);
    await decide(page.locator("tr", { hasText: "Renamed a station SIMB00DEU to SIMX00FRA" }), "Undo");
    await page.sees("The station was renamed back.");
    await archive.local.waitUntilIdle();
    expect(await archive.names({ station: "SIMB" })).toContain(nameOf(first));

    await page.goto(`${archive.url}/stations/SIMB00DEU`);
    await rename("SIMC00DEU", "The two stations are merged", "Merged SIMB00DEU into SIMC00DEU.");
    await page.goto(`${archive.url}/decisions?action=station-rename,purge`);
    await page.sees("Merged a station SIMB00DEU into SIMC00DEU");
    await expect.poll(() => texts(page.locator(".undo .tag"))).toEqual(["no undo", "overtaken", "overtaken"]);
    expect(await button(page, "Undo").count()).toBe(0);
    await expectAccessible(page);
  });
});
