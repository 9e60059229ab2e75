import { describe, expect, it } from "vitest";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { readRetirements } from "../../../core/archive/documents/decisions.ts";
import { prefer, withdraw } from "../../../core/archive/operate/decide.ts";
import { dayInParts, testArchive } from "../../support/archive.ts";
import { decide, useBrowser } from "../../support/browser.ts";
import { isInstalled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { displaced } from "../../support/wrong.ts";

const folder = temporaryFolders();
const [[KEY, GOOD], [LATER_KEY, LATER]] = dayInParts();
const [[, OTHER]] = dayInParts(21_600, { receiver: "OTHER" });
const NAME = KEY.replace(".rnx", ".crx.gz");
const LATER_NAME = LATER_KEY.replace(".rnx", ".crx.gz");

const focusedText = (page) => page.evaluate("document.activeElement.name || document.activeElement.textContent");
const rowOf = (page, action) => page.locator("tbody tr", { has: page.getByText(action, { exact: true }) }).last();

/** Undoes the oldest decision of a kind on the page Decisions, and waits until that page no longer offers it. */
async function undoInList(page, archive, action, effect, state = "undone") {
  await archive.local.waitUntilIdle();
  await page.goto(`${archive.url}/decisions`);
  const row = rowOf(page, action);
  await row.getByRole("button", { name: "Undo" }).click();
  expect(await row.locator("form").textContent()).toContain(effect);
  await row.getByRole("button", { name: "Undo" }).click();
  await row.getByText(state, { exact: true }).waitFor();
  expect(await row.getByRole("button").count()).toBe(0);
  await archive.local.waitUntilIdle();
}

describe.skipIf(!isInstalled("chromium"))("decisions and their undo", () => {
  const open = useBrowser();

  it("undoes a withdrawal and a preference, unless a later upload has overtaken them", async () => {
    const archive = await testArchive(folder());
    await archive.drop([`old/${KEY}`, GOOD], [LATER_KEY, LATER]);
    await archive.drop([`new/${KEY}`, OTHER]);
    const [[old], [fresh]] = [await archive.receipts(`old/${KEY}`), await archive.receipts(`new/${KEY}`)];
    const page = await open(archive, `/uploads/${old.id}`);
    await decide(page, "Prefer");
    await page.sees("Preferred old/");
    await undoInList(page, archive, "Preferred", `This prefers new/${KEY}`, "overtaken");
    expect((await archive.record(NAME)).receipt).toBe(fresh.id);

    await page.goto(`${archive.url}/files/${NAME}`);
    await page.sees("not meaningful for a backfill");
    await page.getByRole("row", { name: /old\// }).getByText("No longer in force: Preferred").waitFor();
    expect(await page.getByText("No longer in force").count()).toBe(1);
    await decide(page, "Withdraw");
    await page.sees(/Withdrew new\/.* The upload old\/.* takes its place\./);
    await undoInList(page, archive, "Withdrew", `in place of old/${KEY}`);
    expect((await archive.record(NAME)).receipt).toBe(fresh.id);

    // The undo of a preference for a withdrawn upload withdraws that upload again.
    const id = await withdraw(archive.archive, LATER_NAME, {});
    await archive.local.waitUntilIdle();
    await prefer(archive.archive, id, {});
    await archive.local.waitUntilIdle();
    await page.reload();
    await decide(page.locator("tbody tr").first(), "Undo");
    await page.sees(`is withdrawn from ${LATER_NAME}`);
    await archive.local.waitUntilIdle();
    expect(await archive.record(LATER_NAME)).toBeUndefined();
    await archive.drop([`corrected/${LATER_KEY}`, dayInParts(21_600, { receiver: "OTHER" })[1][1]]);
    await page.reload();
    await page.locator("tbody tr").first().getByText("A later upload is published").waitFor();
    expect(page.problems).toEqual([]);
  });

  it("shows the name before a release, corrects a wrong release, and undoes both", async () => {
    const archive = await testArchive(folder());
    await archive.drop([KEY, GOOD], dayInParts(21_600, { station: "BBBB00BEL" })[0]);
    await archive.drop([LATER_KEY, displaced(LATER, 300_000)]);
    const page = await open(archive, "/held");
    const published = async () => {
      await archive.local.waitUntilIdle();
      const [{ products }] = await archive.receipts(LATER_KEY);
      return products.map(({ name, outcome }) => `${name.slice(0, 9)} ${outcome}`);
    };
    await page.getByRole("button", { name: "Release" }).click();
    await page.getByLabel("Shift by weeks").fill("-5000");
    await page.sees("Shift by weeks: must be a whole number of weeks from -4096 to 4096");
    await page.getByLabel("Shift by weeks").fill("4000");
    await page.sees("a shift by 4000 weeks is impossible");
    await page.keyboard.press("Enter");
    await page.getByLabel("Shift by weeks").fill("");
    await page.getByLabel("Station", { exact: true }).fill("bbbb");
    await page.sees("BBBB00BEL_R_20250010600_06H_05M_GO.crx.gz");
    expect(await published()).toEqual([]);
    await page.getByRole("button", { name: "Release" }).click();
    await page.sees(`Released ${LATER_KEY} as BBBB00BEL`);
    expect(await published()).toEqual(["BBBB00BEL published"]);

    await page.goto(`${archive.url}/uploads/${(await archive.receipts(LATER_KEY))[0].id}`);
    await page.getByRole("button", { name: "Correct" }).click();
    await page.getByLabel("Station", { exact: true }).fill("CCCC00FRA");
    await page.sees("CCCC00FRA is a new station.");
    await page.getByRole("button", { name: "Correct" }).click();
    await page.sees(`Corrected ${LATER_KEY}`);
    expect(await published()).toEqual(["CCCC00FRA published"]);
    await decide(page.getByRole("complementary"), "Undo");
    await page.sees("Undone.");
    expect(await published()).toEqual(["BBBB00BEL published"]);
    expect(page.problems).toEqual([]);
  });

  it("undoes a release, a dismissal and a retirement, and lists other changes without an undo", async () => {
    const archive = await testArchive(folder());
    await archive.drop([KEY, GOOD], ["junk.txt", "junk"]);
    await archive.drop([LATER_KEY, displaced(LATER, 300_000)]);
    const page = await open(archive, "/held");
    await decide(page, "Release");
    await page.sees("No held upload waits");
    await undoInList(page, archive, "Released", `This withdraws ${LATER_NAME}`);
    expect(await archive.record(LATER_NAME)).toBeUndefined();

    await page.getByRole("link", { name: "Refused", exact: true }).click();
    await page.getByRole("button", { name: "Dismiss" }).press("Enter");
    await page.getByLabel("Reason").waitFor();
    expect(await focusedText(page)).toBe("reason");
    await page.keyboard.press("Escape");
    expect(await focusedText(page)).toBe("Dismiss");
    await decide(page, "Dismiss");
    await page.sees("No refused upload waits");
    expect(await focusedText(page)).toBe("Dismissed junk.txt.");
    await page.keyboard.press("Escape");
    expect(await page.evaluate("document.activeElement.localName")).toBe("main");
    await page.getByRole("link", { name: "Dismissed uploads" }).click();
    await page.getByRole("link", { name: "junk.txt" }).waitFor();
    expect(await page.locator("tbody tr").count()).toBe(1);
    await undoInList(page, archive, "Dismissed", "under Refused again");
    expect((await archive.receipts("junk.txt"))[0].decisions.at(-1).action).toBe("undismiss");

    await fetch(`${archive.url}/api/stations/SIMA/retire`, { method: "POST" });
    await changeSettings(archive.store, { quietMinutes: 60 }, { actor: "anna" });
    await undoInList(page, archive, "Retired", "ends the retirement of SIMA00DEU");
    expect(await readRetirements(archive.store)).toEqual({});
    await page.getByLabel("Kind").selectOption("Configuration");
    await page.getByRole("button", { name: "Show" }).click();
    await expect
      .poll(() => page.locator("tbody tr").allTextContents())
      .toEqual([expect.stringMatching(/anna.*quietMinutes/)]);
    expect(await page.locator("tbody button").count()).toBe(0);
    expect(page.problems).toEqual([]);
  });
});
