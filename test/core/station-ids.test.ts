import { readdirSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { changeSettings, storeConfigFile } from "../../core/archive/documents/config.ts";
import { storeSiteLog } from "../../core/archive/documents/site-log-changes.ts";
import { run } from "../../core/index.ts";
import { parseSiteLog } from "../../core/toolbox/index.ts";
import { DAILY, dayInParts, testArchive } from "../support/archive.ts";
import { temporaryFolders } from "../support/folder.ts";
import { bytes, observations, records, through } from "../support/samples.ts";
import { siteLog } from "../support/site-log.ts";

const folder = temporaryFolders();
const hour = (marker) =>
  observations({ seconds: 3600, interval: 300, systems: "G" }).replace("SIMA00DEU ", marker.padEnd(10));
const stationsOf = async (archive) => (await archive.names()).map((name) => name.slice(0, 9));

async function outputName(text, placeholder, options = {}) {
  const target = folder();
  await run({ input: [{ name: "name001a.25o", data: bytes(text) }], output: `${target}/${placeholder}`, ...options });
  return readdirSync(target).join();
}

describe.each(["SIM_", "SI__", "S_MA", "_IMA"])("the station %s", (site) => {
  const id = `${site}00DEU`;

  it("has a site log, crux rules and a row in the station table", async () => {
    expect(parseSiteLog(siteLog().replaceAll(/SIMA(?!NT)/g, site)).station).toBe(id);
    expect(parseSiteLog(siteLog({ old: true }).replaceAll(/SIMA(?!NT)/g, site.toLowerCase())).station).toBe(site);
    const crux = `update_insert:\nO - ${site}.ABCD:\n"OBSERVER / AGENCY" : { 0: "EDITED" }\n`;
    const { text } = await through(hour(site), { crux });
    expect(records(text, "OBSERVER / AGENCY")[0]).toMatch(/^EDITED/);
  });

  it.each([
    ["the marker name and the table", site, { stations: `1 ${site.toLowerCase()} 00 DEU` }, "::RX3::"],
    ["the site option", "OTHR", { site: id.toLowerCase() }, "::RX3::"],
    ["the placeholder's parts", "OTHR", {}, `::RX3::${site},00,DEU`],
    ["the placeholder's whole ID", "OTHR", {}, `::RX3::${id}`],
  ])("names an output by %s", async (_, marker, options, placeholder) => {
    expect(await outputName(hour(marker), placeholder, options)).toBe(`${id}_R_20250010000_01H_05M_GO.rnx`);
  });

  it("is spliced, validated, searched and fetched in the archive", async () => {
    const archive = await testArchive(folder(), { token: "a-token-for-the-tests" });
    await changeSettings(archive.store, { stationFolders: true, publicRead: true });
    await storeSiteLog(archive.store, { name: "log", text: siteLog().replaceAll(/SIMA(?!NT)/g, site) });
    await archive.drop(
      ...dayInParts(43_200).map(([name, text]) => [
        `stations/${site}/${name.replace("SIMA", site)}`,
        text.replace("SIMA00DEU", id),
      ]),
    );
    const daily = DAILY.replace("SIMA", site);
    expect(await archive.names({ station: site.toLowerCase(), period: "01D" })).toEqual([daily]);
    expect(await archive.record(daily)).toMatchObject({ station: id, metadataStatus: "valid", epochs: 288 });

    const get = (path) => fetch(archive.url + path);
    const [entry] = await (
      await get(
        `/api/rinexFiles?stationId=${site}&filePeriod=01D&startDate=2025-01-01&endDate=2025-01-02&metadataStatus=all`,
      )
    ).json();
    expect(entry.siteId).toBe(site);
    for (const path of [`/api/files/${daily}/download`, `/data/daily/2025/001/${daily}`]) {
      expect(String(gunzipSync(await (await get(path)).arrayBuffer()))).toContain(`${id} `);
    }
    const cut = await get(`/api/cut?station=${site}&from=2025-01-01T01:00:00Z&to=2025-01-01T02:00:00Z`);
    expect([cut.status, cut.headers.get("content-disposition")]).toEqual([200, expect.stringContaining(id)]);
  });
});

describe("an underscore that is not part of a station ID", () => {
  it.each([
    ["::RX3::00,DEU_raw", "SIMA00DEU_R_20250010000_01H_05M_GO.rnx_raw"],
    ["::RX2::_new", "sima001a.25o_new"],
  ])("starts the rest of the name in %s", async (placeholder, name) => {
    expect(await outputName(hour("SIMA"), placeholder)).toBe(name);
  });

  it.each([
    ["SIMA_ROOF", "sima"],
    ["MT_A_NORTH", "name"],
    ["____", "name"],
  ])("does not make the marker name %s a station of its own", async (marker, site) => {
    expect(await outputName(hour(marker), "::RX2::")).toBe(`${site}001a.25o`);
  });
});

describe("the station table", () => {
  it.each([
    ["a short name wins over a marker name that is a serial number", "sima001a.25o", "0523", "SIMA00DEU"],
    ["a short name wins over a marker name without a country", "sima001a.25o", "052300XXX", "SIMA00DEU"],
    [
      "a marker name wins over a long name without a country",
      "052300XXX_R_20250010000_01H_05M_GO.rnx",
      "SIMA",
      "SIMA00DEU",
    ],
    ["the marker name wins where both are in it", "sima001a.25o", "SIMB", "SIMB00FRA"],
    ["the marker name wins where neither is in it", "abcd001a.25o", "0523", "052300XXX"],
    ["a whole ID in the marker name still wins", "sima001a.25o", "ABCD00NZL", "ABCD00NZL"],
  ])("decides so that %s", async (_, name, marker, station) => {
    const archive = await testArchive(folder());
    await storeConfigFile(archive.store, "stations", { name: "table", text: "SIMA00DEU\nSIMB00FRA" });
    await archive.drop([name, hour(marker)]);
    expect(await stationsOf(archive)).toEqual([station]);
  });
});
