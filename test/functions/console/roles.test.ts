import { readFileSync } from "node:fs";
import { describe, expect, it, onTestFinished } from "vitest";
import { revokeApiKey } from "../../../core/archive/documents/api-keys.ts";
import { changeSettings } from "../../../core/archive/documents/config.ts";
import { decide, MARKUP, signIn, texts, upload, useBrowser } from "../../support/browser.ts";
import { eventually, execute, filled, isInstalled } from "../../support/commands.ts";
import { hoursOf } from "../../support/console-network.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { DOI, useSharedNetwork } from "../../support/shared-network.ts";

const folder = temporaryFolders();
const OPEN_DAY = "SIMA00DEU_R_20250010000_01D_15M_GO.crx.gz";
const DATA_MENU = ["Availability", "Search", "Download"];

const menuOf = (page) => texts(page.getByRole("navigation").getByRole("link"));
const buttonsOf = (page) => texts(page.locator("main button:not(.zoom *, .step)"));

describe.skipIf(!isInstalled("chromium"))("the console of a shared archive", () => {
  const open = useBrowser();
  const { archive, secrets, addKey } = useSharedNetwork(folder);

  async function openAs(secret, path, options) {
    const page = await open(archive, `/sign-in?next=${encodeURIComponent(path)}`, options);
    await signIn(page, secret);
    return page;
  }

  async function closeToThePublic() {
    await changeSettings(archive.store, { publicRead: false });
    onTestFinished(() => changeSettings(archive.store, { publicRead: true }));
  }

  it("returns from the sign-in to the page that was asked for, and signs out", async () => {
    const path = "/search?station=SIMA&type=obs";
    const page = await open(archive, path);
    await page.sees("1 file matches.");
    await page.getByRole("link", { name: "Sign in" }).click();
    await signIn(page, secrets.operator);
    await page.sees("4 files match.");
    expect([page.url(), await texts(page.locator(".account span"))]).toEqual([archive.url + path, ["olga (operator)"]]);
    await page.getByRole("button", { name: "Sign out" }).click();
    await page.getByRole("link", { name: "Sign in" }).waitFor();

    await closeToThePublic();
    await page.goto(archive.url + path);
    await signIn(page, secrets.reader);
    expect([page.url(), page.problems]).toEqual([archive.url + path, []]);
  });

  it.each(["public", "private"])("says that a session has ended, and hides its data, in a %s archive", async (kind) => {
    if (kind === "private") await closeToThePublic();
    const page = await openAs(await addKey(kind, "operator"), "/");
    await page.sees("problems need attention");
    // A request that is still under way would reveal the end of the session before the click.
    await page.locator(".land").waitFor();
    await revokeApiKey(archive.store, kind, {});
    await page.getByRole("link", { name: "Decisions" }).click();
    await page.sees(`Your session as ${kind} has ended.`);
    expect(await menuOf(page)).toEqual(kind === "public" ? ["Stations", ...DATA_MENU] : []);
    await page.getByRole("alert").getByRole("link", { name: "Sign in" }).click();
    await signIn(page, secrets.operator);
    await page.sees("Revoked a key");
  });

  it.each(["anonymous", "reader"])(
    "gives the role %s the stations and their terms, and no operator's work",
    async (role) => {
      const page = await (role === "reader" ? openAs(secrets.reader, "/") : open(archive, "/"));
      await page.sees("GNSS data of 2 stations");
      expect(await menuOf(page)).toEqual(["Stations", ...DATA_MENU]);
      expect(page.calls).not.toContain("/api/status");
      for (const path of ["/stations/SIMA", `/files/${OPEN_DAY}`]) {
        await page.goto(archive.url + path);
        await page.sees("Files that end after 2025-01-02 12:3");
        expect(await page.getByRole("link", { name: DOI }).getAttribute("href")).toBe(
          "https://doi.org/10.1234/sima%231%3F",
        );
        expect(await texts(page.locator(".terms dd"))).toContain(MARKUP);
        await page.locator("tbody tr:visible").first().waitFor();
        expect(await buttonsOf(page)).toEqual([]);
      }
      await page.goto(`${archive.url}/access`);
      await page.sees("This page needs a key with the role admin");
      expect(page.problems).toEqual([]);
    },
  );

  it("explains an embargo in Availability and on the download page", async () => {
    const page = await open(archive, "/availability?from=2025-01-01&days=5&match=SIMA");
    await page.locator("td.cell").first().waitFor();
    const titles = await page.locator("td.cell").evaluateAll((cells) => cells.map(({ title }) => title.split(": ")[1]));
    expect(titles).toEqual(["100 %, with warnings", ...Array(3).fill("under embargo"), "not due yet"]);
    await page.goto(`${archive.url}/download?station=SIMA&from=2025-01-03`);
    await page.sees("SIMA00DEU is under an embargo of 2 days.");

    const owner = await openAs(secrets.sender, "/download?station=SIMA&from=2025-01-01");
    await owner.sees("This needs no key.");
    await owner.getByLabel("Until").fill("2025-01-04");
    await owner.keyboard.press("Enter");
    await owner.sees("This needs a key.");
  });

  it("lets an operator decide, but not configure", async () => {
    const page = await openAs(secrets.operator, "/");
    await page.sees("when an admin stores a new site log");
    expect(await menuOf(page)).toEqual(["Today", ...DATA_MENU, "Held", "Refused", "Decisions", "Upload"]);
    expect(new Set(await buttonsOf(page))).toEqual(new Set(["Retire", "Release", "Dismiss"]));
    await page.goto(`${archive.url}/stations/SIMA`);
    await page.sees("Median latency");
    expect(await buttonsOf(page)).toEqual(["Retire"]);
  });

  it("shows a sender its own stations and uploads, and lets it upload", async () => {
    const page = await openAs(secrets.sender, "/");
    await page.sees("its position is 300 km from");
    const receipts = page.locator('td[data-title="Receipt of"] a');
    await receipts.first().waitFor();
    expect(await menuOf(page)).toEqual(["My stations", ...DATA_MENU, "Held", "Refused", "Upload"]);
    expect(await page.locator("main").textContent()).not.toContain("SIMC");
    expect(await buttonsOf(page)).toEqual([]);
    await receipts.first().click();
    await page.sees("is published");

    await page.getByRole("link", { name: "Upload", exact: true }).click();
    await upload(page, [hoursOf("SIMA00DEU")[11], hoursOf("SIMC00NZL")[3], ["junk.txt", "junk"]]);
    await page.sees("2 checked. 1 failed.");
    await page.sees("may upload for SIMA, but this file is named for another station");
    for (const [list, content] of [
      ["Held", "RINEX VERSION"],
      ["Refused", "junk"],
    ]) {
      await page.getByRole("navigation").getByRole("link", { name: list }).click();
      await page.sees(`${list} uploads`);
      await page.locator('td[data-title="Upload"] a').click();
      const [original] = await Promise.all([
        page.waitForEvent("download"),
        page.getByRole("link", { name: "Original" }).click(),
      ]);
      expect(readFileSync(await original.path(), "latin1")).toContain(content);
      expect(await buttonsOf(page)).toEqual([]);
    }
    expect(page.problems).toEqual([]);
  });

  it("adds a key, shows its secret once with a line that works, and revokes it", async () => {
    const page = await openAs(secrets.admin, "/access", { permissions: ["clipboard-read", "clipboard-write"] });
    await page.getByRole("button", { name: "Add a key" }).click();
    await page.getByLabel("Name", { exact: true }).fill("receiver");
    await page.getByLabel("Role").selectOption("sender");
    await page.getByRole("button", { name: "Add a key" }).click();
    await page.sees("Station: a sender needs the stations");
    await page.getByLabel("Stations", { exact: true }).fill("simc newa");
    await page.getByLabel("Last day").fill("2025-12-31");
    await page.getByRole("button", { name: "Add a key" }).click();
    await page.sees("The archive has no station NEWA yet.");
    expect(await page.evaluate("document.activeElement.textContent")).toBe("The secret of receiver");
    await page.getByRole("button", { name: "Copy" }).first().click();
    await page.sees("Copied.");
    const secret = await page.evaluate("navigator.clipboard.readText()");
    const [name, text] = hoursOf("SIMC00NZL")[4];
    const line = (await page.locator(".new-secret code").last().textContent()).replace("FILE", name);
    const send = () =>
      execute("sh", ["-c", line], { cwd: filled(folder(), { [name]: text }), env: { RNX_ARCHIVE_TOKEN: secret } });
    expect((await send()).status).toBe(0);
    await eventually(async () => (await archive.receipts(`senders/receiver/${name}`)).length > 0);

    await page.reload();
    const row = page.getByRole("row", { name: /^receiver sender SIMC, NEWA/ });
    await decide(row, "Revoke", "it was stolen");
    await row.getByText("revoked", { exact: true }).waitFor();
    expect(await page.content()).not.toContain(secret);
    expect((await send()).stderr).toContain("401");
    await page.getByRole("link", { name: "Past changes" }).click();
    await page.sees("it was stolen");
  });

  it("restricts a station from its page, and one that has no files yet", async () => {
    const page = await openAs(secrets.admin, "/stations/SIMC");
    await page.getByRole("button", { name: "Change" }).click();
    await page.getByRole("combobox", { name: "Access" }).selectOption("restricted");
    await page.getByLabel("DOI").fill("none");
    await page.keyboard.press("Enter");
    await page.sees("DOI: must be a DOI such as");
    await page.getByLabel("DOI").fill("");
    await page.getByLabel("Reason").fill("a commercial station");
    await page.keyboard.press("Enter");
    await page.sees("Restricted to operators");
    const visitor = await open(archive, "/stations/SIMC");
    await visitor.sees("The archive has no station “SIMC”");

    await page.getByRole("link", { name: "Access" }).click();
    await page.getByRole("button", { name: "Add a station" }).click();
    await page.getByLabel("Station", { exact: true }).fill("newa00fra");
    await page.getByLabel("Embargo, days").fill("30");
    await page.keyboard.press("Enter");
    await page.sees("The archive has no files of NEWA00FRA yet.");
    await page.getByRole("row", { name: "NEWA00FRA restricted 30 days" }).waitFor();
    await page.getByRole("link", { name: "Past changes" }).click();
    await page.sees("a commercial station");
    expect(page.problems).toEqual([]);
  });
});
