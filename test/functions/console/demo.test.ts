import { describe, expect, onTestFinished } from "vitest";
import { texts, useBrowser } from "../../support/browser.ts";
import { eventually, isInstalled, RNX_ARCHIVE, start } from "../../support/commands.ts";
import { stressTest } from "../../support/sampling.ts";

describe.skipIf(!isInstalled("chromium"))("rnx-archive demo --serve", () => {
  const open = useBrowser();

  stressTest("serves a console with the demo's problems, and a download", async () => {
    const { child, said, ended } = start(process.execPath, [RNX_ARCHIVE, "demo", "--serve", "--port", "0"]);
    onTestFinished(async () => void (child.kill("SIGTERM") && (await ended)));
    const [, url] = await eventually(() => /S3 endpoint +(\S+)/.exec(said.stdout), 150);
    const page = await open({ url }, "/");
    await page.locator("#silent").getByText("TERN00NOR").waitFor();
    expect(await texts(page.locator("#held a.code"))).toEqual([expect.stringContaining("GULL00DNK")]);
    await page.getByRole("link", { name: "Download" }).click();
    await page.getByRole("link", { name: "HAWK00FIN", exact: true }).last().click();
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("button", { name: "Download", exact: true }).click(),
    ]);
    expect([download.suggestedFilename(), page.problems]).toEqual([expect.stringMatching(/^HAWK00FIN_.*\.rnx$/), []]);
  });
});
