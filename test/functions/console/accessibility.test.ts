import { describe, expect, it } from "vitest";
import { PAGES } from "../../../functions/console/page-table.ts";
import { findAccessibilityFaults } from "../../support/accessibility.ts";
import { signIn, useBrowser } from "../../support/browser.ts";
import { isInstalled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { useSharedNetwork } from "../../support/shared-network.ts";

const folder = temporaryFolders();
const DAY = "SIMA00DEU_R_20250010000_01D_15M_GO.crx.gz";

/**
 * Each view has the caller's role, a path, the labels of the controls to press, and a text that shows that it is ready.
 * HELD stands for the ID of the held upload.
 */
const VIEWS = [
  ["anonymous", "/", [], "GNSS data of"],
  ["anonymous", "/availability?from=2025-01-01&days=5", [], "under embargo"],
  ["anonymous", "/download?station=SIMA", [], "The data has no gaps."],
  ["anonymous", "/upload", [], "This page needs a key"],
  ["anonymous", "/nowhere", [], "The console has no page"],
  ["anonymous", "/sign-in", [], "or your key"],
  ["anonymous", `/api/files/${DAY}/quality`, [], "Multipath without a mask"],
  ["sender", "/", [], "Receipt of"],
  ["sender", "/upload", [], "The same from a script"],
  ["admin", "/", ["Retire"], "Stop monitoring this station?"],
  ["admin", "/search?limit=2", ["More filters"], "This page has 2."],
  ["admin", "/held", ["Release"], "It will get the name"],
  ["admin", "/refused", ["Dismiss"], "The original is kept."],
  ["admin", "/uploads/HELD", [], "Its name would be"],
  ["admin", "/decisions", [], "Added a key"],
  ["admin", `/files/${DAY}`, ["Withdraw"], "GPS 1C as a table"],
  ["admin", "/stations/SIMA", ["Change", "The plots as a table", "GPS 1C as a table"], "Nothing has been changed yet."],
  ["admin", "/access", ["Add a key", "Add a station", "Revoke"], "cannot be undone"],
  ["admin", "/reference#post-api-keys", [], "Body of the request"],
];

it("checks the accessibility of every page of the console", () => {
  const sections = VIEWS.map(([, path]) => path.split(/[/?#]/)[1]);
  expect(Object.keys(PAGES).filter((section) => !sections.includes(section))).toEqual([]);
});

describe.skipIf(!isInstalled("chromium"))("axe-core, in light and dark and on a phone", () => {
  const open = useBrowser();
  const { archive, secrets } = useSharedNetwork(folder);

  it.each(["anonymous", "sender", "admin"])("finds no serious fault on the pages of the role %s", async (role) => {
    const page = await open(archive, "/sign-in");
    if (role !== "anonymous") await signIn(page, secrets[role]);
    const [held] = await (await page.request.get(`${archive.url}/api/receipts?outcome=held`)).json();
    const faults = [];
    for (const [, path, controls, text] of VIEWS.filter(([each]) => each === role)) {
      await page.goto(archive.url + path.replace("HELD", held?.id));
      for (const label of controls)
        await page.locator("button, summary").getByText(label, { exact: true }).first().click();
      await page.sees(text);
      await page.getByText("Loading…").first().waitFor({ state: "detached" });
      faults.push(...(await findAccessibilityFaults(page)).map((fault) => `${path}: ${fault}`));
    }
    expect([faults, page.problems]).toEqual([[], []]);
  });
});
