import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { productKey } from "../../../core/archive/bucket/keys.ts";
import { shortenKey } from "../../../functions/console/upload-name.ts";
import { findAccessibilityFaults } from "../../support/accessibility.ts";
import { DAILY, dayInParts, testArchive } from "../../support/archive.ts";
import { decide, MARKUP, signIn, texts, upload, useBrowser } from "../../support/browser.ts";
import { isInstalled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { tar } from "../../support/packing.ts";
import { displaced } from "../../support/wrong.ts";

const folder = temporaryFolders();

it.each([
  ["uploads/94d081f387777cc3/tlse005b.23o", "tlse005b.23o"],
  ["senders/anna/uploads/94d081f387777cc3/tlse005b.23o", "senders/anna/tlse005b.23o"],
  ["uploads/2023/tlse005b.23o", "uploads/2023/tlse005b.23o"],
])("names the upload %s as %s", (key, name) => expect(shortenKey(key)).toBe(name));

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
    await page.sees("No held upload waits for a decision.");
    await page.goto(`${archive.url}/files/${name}`);
    await page.getByRole("main").getByRole("link", { name: "Download" }).waitFor();

    await decide(page, "Withdraw", MARKUP);
    await page.sees("No other upload takes its place.");
    await page.sees("Nothing is published under this name.");
    await page.sees(new RegExp(`Withdrawn.*: ${MARKUP}`));
    expect([await archive.record(name), await page.locator("#m").count()]).toEqual([undefined, 0]);
    await decide(page, "Prefer");
    await page.getByRole("main").getByRole("link", { name: "Download" }).waitFor();
    expect(page.problems).toEqual([]);
  });

  it("accepts an upload, shows it on the availability page, opens it and downloads it", async () => {
    const archive = await testArchive(folder(), { token: "a-token-for-the-tests" });
    const page = await open(archive, "/");
    await signIn(page, "a-token-for-the-tests");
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
      page.getByRole("main").getByRole("link", { name: "Download" }).click(),
    ]);
    expect([download.suggestedFilename(), readFileSync(await download.path())]).toEqual([
      DAILY,
      (await archive.store.read(productKey(DAILY))).bytes,
    ]);

    const stored = () => page.evaluate("JSON.parse(sessionStorage.uploads).uploads.length");
    expect(await stored()).toBe(4);
    await page.getByRole("button", { name: "Sign out" }).click();
    await page.getByLabel("The archive's token, or your key").waitFor();
    expect(await stored()).toBe(0);
    expect(page.problems).toEqual([]);
  });

  it("tells the truth about each member of an upload, and about a file that is cut off", async () => {
    const archive = await testArchive(folder());
    const [[goodKey, good], [cutKey, whole]] = dayInParts();
    const page = await open(archive, "/upload");
    await upload(page, [
      ["day.tar", await tar({ [goodKey]: good, "junk.rnx": "junk" })],
      [cutKey, whole.slice(0, Math.round(0.29 * whole.length))],
    ]);
    await page.sees("2 checked.");
    const outcomes = ["publishedcut off", "partly publishedpartly refused"];
    expect(await texts(page.locator(".tags"))).toEqual(outcomes);
    await page.reload();
    await expect.poll(() => texts(page.locator(".tags"))).toEqual(outcomes);
    expect(await page.locator(".tag.published").count()).toBe(0);

    await page.getByRole("link", { name: cutKey, exact: true }).click();
    await page.sees(/2\d % complete/);
    await page.sees("epoch-cut");
    await page.getByRole("link", { name: "Refused" }).click();
    await page.getByRole("link", { name: "day.tar", exact: true }).click();
    await page.sees("100 % complete");
    expect(await texts(page.locator(".member .title"))).toEqual([
      "day.tar/junk.rnxrefused",
      `day.tar/${goodKey}published`,
    ]);
    await page.getByRole("button", { name: "Try again" }).click();
    await page.sees("It is still refused: day.tar/junk.rnx");
    // Only this upload was reprocessed.
    const [[tried], [other]] = await Promise.all(
      ["day.tar", cutKey].map(async (name) =>
        archive.receipts((await archive.archive.drop.listAll("")).find(({ key }) => key.endsWith(name)).key),
      ),
    );
    expect([tried.revision, other.revision]).toEqual([2, 1]);
    expect(await findAccessibilityFaults(page)).toEqual([]);
    expect(page.problems).toEqual([]);
  });

  it("guards unsent files, sends a failed file again, and recognises a duplicate", async () => {
    const archive = await testArchive(folder());
    const [first, second] = dayInParts();
    const page = await open(archive, "/upload");
    const asksBeforeReload = () => page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));
    const connection = Promise.withResolvers();
    await page.route("**/api/uploads", (route) => connection.promise.then(() => route.abort()), { times: 1 });
    await upload(page, [first, second]);
    await page.sees("2 files still to send");
    await page.getByRole("link", { name: "Held" }).click();
    expect(await asksBeforeReload()).toBe(true);
    connection.resolve();
    await page.getByRole("link", { name: "Upload", exact: true }).click();
    await page.sees("1 checked. 1 failed.");
    expect(await asksBeforeReload()).toBe(false);
    await page.getByRole("button", { name: "Send again" }).click();
    await page.sees("2 checked.");

    await upload(page, [first]);
    await page.locator(".tag.duplicate").waitFor();
    expect(await archive.keys("receipts/")).toHaveLength(2);
    expect(await findAccessibilityFaults(page)).toEqual([]);
    await page.getByRole("button", { name: "Send again" }).click();
    await page.sees("3 checked.");
    expect(await archive.keys("receipts/")).toHaveLength(3);
  });

  it("says so if it lists only some of the refused uploads", async () => {
    const archive = await testArchive(folder());
    await archive.drop(...Array.from({ length: 101 }, (_, index) => [`${index}.txt`, "junk"]));
    const page = await open(archive, "/refused");
    await page.sees("Only the newest 100 are shown.");
    expect(await page.locator("tbody tr").count()).toBe(100);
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
