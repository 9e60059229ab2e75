import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { describe, expect, it } from "vitest";
import { testGuardedArchive, unpack } from "../support/access.ts";
import { CORPUS, corpusFilesLike } from "../support/corpus.ts";
import { temporaryFolders } from "../support/folder.ts";

const folder = temporaryFolders();

describe.skipIf(!CORPUS)("the merged navigation files of real stations", () => {
  it("show no trace of restricted stations in their headers, records or events", async () => {
    const { drop, setStation, anonymous, admin } = await testGuardedArchive(folder());
    const files = corpusFilesLike(/\/(?!BRD)\w{9}_R_\d{11}_01[DH]_(30S_)?[GM]N\.rnx/);
    const stations = [...new Set(files.map(({ name }) => basename(name).slice(0, 9)))];
    const anyStation = new RegExp(stations.map((station) => station.slice(0, 4)).join("|"), "i");
    for (const station of stations) await setStation(station, { access: "restricted" });
    await drop(...files.map(({ name, path }) => [basename(name), readFileSync(path)]));

    async function textsSeenBy(client) {
      const texts = [];
      for (const { name } of (await client.get("/api/files")).rows) {
        const download = await client.request(`/api/files/${name}/download`, { redirect: "follow" });
        texts.push((await unpack(Buffer.from(await download.arrayBuffer()))).split("END OF HEADER")[0]);
        for (const part of ["", "/receipts", "/history"])
          texts.push(JSON.stringify(await client.get(`/api/files/${name}${part}`)));
      }
      return [...texts, JSON.stringify(await client.get("/api/changes"))];
    }
    const texts = await textsSeenBy(anonymous);
    expect(texts.length).toBeGreaterThan(20);
    expect(texts.filter((text) => anyStation.test(text))).toEqual([]);
    // A header can also name a station's agency, or the program of its receiver.
    const ownLines = /^(?!rnx-).{60}(COMMENT|PGM)/m;
    expect(texts.filter((text) => ownLines.test(text))).toEqual([]);
    const all = (await textsSeenBy(admin)).join("\n");
    expect([anyStation.test(all), ownLines.test(all)]).toEqual([true, true]);
  });
});
