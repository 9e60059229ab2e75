import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { productKey } from "../../core/archive/bucket/keys.ts";
import { applyChanges } from "../../core/archive/catalog/update.ts";
import { DAILY, dayInParts, testArchive } from "../support/archive.ts";
import { isInstalled } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";
import { syntheticRow } from "../support/rows.ts";
import { bytes } from "../support/samples.ts";
import { displaced } from "../support/wrong.ts";

const folder = temporaryFolders();
const MARKUP = "<img src=x id=m>";

describe.skipIf(!isInstalled("chromium"))("the console", () => {
  let browser = {};
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    });
  });
  afterAll(() => browser.close());

  /** The page may ask nothing of any other host, and throw nothing. */
  async function open(archive, path) {
    const page = await browser.newPage();
    const troubles = [];
    page.on("pageerror", (error) => troubles.push(error));
    await page.route(
      (url) => url.origin !== archive.url,
      (route) => troubles.push(route.request().url()) && route.abort(),
    );
    await page.goto(archive.url + path);
    return Object.assign(page, { troubles, sees: (text) => page.getByText(text).first().waitFor() });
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
    const decide = async (label, reason = "") => {
      await page.getByRole("button", { name: label }).click();
      await page.getByLabel("Reason").fill(reason);
      await page.getByRole("button", { name: label }).click();
    };
    await page.sees("its position is 300 km from");
    const [original] = await Promise.all([page.waitForEvent("download"), page.locator("a[href$=original]").click()]);
    expect([original.suggestedFilename(), readFileSync(await original.path(), "latin1")]).toEqual([
      key,
      displaced(text, 300_000),
    ]);
    await decide("Release");
    await page.sees("Nothing is held.");
    await page.goto(`${archive.url}/files/${name}`);
    await page.getByRole("link", { name: "Download" }).waitFor();

    await decide("Withdraw", MARKUP);
    await page.sees("Nothing is published under this name.");
    await page.sees(`withdraw: ${MARKUP}`);
    expect([await archive.record(name), await page.locator("#m").count()]).toEqual([undefined, 0]);
    await decide("Prefer");
    await page.getByRole("link", { name: "Download" }).waitFor();
    expect(page.troubles).toEqual([]);
  });

  it("takes an upload, shows it on the map, opens it and downloads it", async () => {
    const archive = await testArchive(folder(), { token: "a-token-for-the-tests" });
    const page = await open(archive, "/");
    await page.getByLabel("The archive's token").fill("a-token-for-the-tests");
    await page.keyboard.press("Enter");
    await page.sees("There are no files for these days.");
    await page.getByRole("link", { name: "Upload some" }).click();
    await upload(page, dayInParts());
    await page.locator(".tag.published").nth(3).waitFor();
    await archive.local.settle();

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
    expect(page.troubles).toEqual([]);
  });

  it("shows markup in a header or a file name as text", async () => {
    const archive = await testArchive(folder());
    const page = await open(archive, "/upload");
    await upload(page, [[`${MARKUP}.rnx`, `x ${MARKUP}`], dayInParts(86_400, { receiver: MARKUP })[0]]);
    await page.locator(".tag.published").waitFor();
    await archive.local.settle();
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

  it("keeps a search's filters in the address, and says when nothing matches or the archive is away", async () => {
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

  it("walks a map of 500 stations by keyboard", async () => {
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

  it("plots a station's quality over time, with its equipment changes marked", async () => {
    const archive = await testArchive(folder());
    await archive.drop(
      ...[1, 2, 3].map(
        (day) => dayInParts(86_400, { day: `2025-01-0${day}T00:00:00Z`, receiver: day < 3 ? "OLD" : "NEW" })[0],
      ),
    );
    const page = await open(archive, "/stations/SIMA00DEU");
    const plot = page.getByRole("img", { name: "Code multipath, m over time" });
    await page.getByTitle("receiver OLD → NEW").first().waitFor();
    expect([await plot.locator(".point").count(), await plot.locator(".change").count()]).toEqual([3, 1]);
  });
});
