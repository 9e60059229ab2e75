import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { productKey } from "../../../core/archive/bucket/keys.ts";
import { DAILY, dayInParts, testArchive } from "../../support/archive.ts";
import { decide, MARKUP, upload, useBrowser } from "../../support/browser.ts";
import { isInstalled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { displaced } from "../../support/wrong.ts";

const folder = temporaryFolders();

describe.skipIf(!isInstalled("chromium"))("uploads and decisions in the console", () => {
  const open = useBrowser();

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
});
