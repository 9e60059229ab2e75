import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { createFolderScanner } from "../../cli/archive/watch-folder.ts";
import { contentsOf, dayInParts, testArchive } from "../support/archive.ts";
import { eventually, filled, rnxArchive, serveWithShortPauses } from "../support/commands.ts";
import { temporaryFolders } from "../support/folder.ts";

const folder = temporaryFolders();
const [[NAME, TEXT], KNOWN] = dayInParts();

describe("a watched folder", () => {
  it("has a file uploaded once it is stable, and again after a change", async () => {
    const { archive } = await testArchive(folder());
    let now = performance.now();
    const clock = vi.spyOn(performance, "now").mockImplementation(() => now);
    onTestFinished(() => clock.mockRestore());
    const watched = filled(folder(), { [NAME]: TEXT.slice(0, 5000) });
    const scan = createFolderScanner(watched, archive, { settle: 30 });
    async function uploadsAfter(seconds) {
      now += 1000 * seconds;
      await scan();
      return Object.values(await contentsOf(archive.drop, "watched/"));
    }

    expect(await uploadsAfter(0)).toEqual([]);
    expect(await uploadsAfter(29)).toEqual([]);
    filled(watched, { [NAME]: TEXT });
    expect(await uploadsAfter(2)).toEqual([]);
    expect(await uploadsAfter(29)).toEqual([]);
    expect(await uploadsAfter(2)).toEqual([TEXT]);

    filled(watched, { [NAME]: `${TEXT}\n` });
    expect(await uploadsAfter(0)).toEqual([TEXT]);
    expect(await uploadsAfter(31)).toEqual([`${TEXT}\n`]);
  });

  it("has each file ingested once by serve, which skips temporary names and files that it already has", async () => {
    const data = folder();
    const watched = filled(folder(), Object.fromEntries([KNOWN]));
    await rnxArchive(["put", join(watched, KNOWN[0]), "--data", data]);
    // Each new file sorts last, so the scan has handled all other files when it uploads that one.
    for (const [subfolder, text] of Object.entries({ x: TEXT, y: `${TEXT}\n` })) {
      filled(watched, { [`${subfolder}/${NAME}`]: text, "half.part": "x" });
      const server = await serveWithShortPauses(data, "--watch", watched, "--settle", "0");
      await eventually(() => server.said.stdout.includes(`watched/${subfolder}/`));
      const { stdout } = await server.stop();
      expect(stdout.match(/\w+ +watched\/\S+/g)).toEqual([
        `skipped    watched/${KNOWN[0]}:`,
        `published  watched/${subfolder}/${NAME}:`,
      ]);
    }
  });
});
