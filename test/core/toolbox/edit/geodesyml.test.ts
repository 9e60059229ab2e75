import { describe, expect, it } from "vitest";
import { parseSiteLog } from "../../../../core/toolbox/index.ts";
import { positionOf } from "../../../../fixtures/observations.ts";
import { filled, rnx } from "../../../support/commands.ts";
import { CORPUS } from "../../../support/corpus.ts";
import { temporaryFolders } from "../../../support/folder.ts";
import { reference } from "../../../support/orbits.ts";
import { observations, through } from "../../../support/samples.ts";
import { siteLog } from "../../../support/site-log.ts";

const folder = temporaryFolders();
const tags = (values) =>
  Object.entries(values)
    .map(([name, value]) => `<geo:${name}>${value}</geo:${name}>\n`)
    .join("");
const receiver = (model, dateInstalled, dateRemoved, dateDeleted = "") =>
  tags({
    gnssReceiver: tags({
      GnssReceiver: tags({
        igsModelCode: `<![CDATA[${model}]]>`,
        manufacturerSerialNumber: 1001,
        firmwareVersion: "1.0",
        dateInstalled,
        dateRemoved,
      }),
      dateDeleted,
    }),
  });
const position = positionOf("SIMA").map((metres) => (metres + 0.4).toFixed(1));

/** The same log as the text of `siteLog()`, with its entries out of order and one deleted entry. */
const XML = `<?xml version="1.0" encoding="UTF-8"?>
<geo:GeodesyML xmlns:geo="urn:xml-gov-au:icsm:egeodesy:0.5" xmlns:gml="http://www.opengis.net/gml/3.2" gml:id="SIMA00DEU">
<geo:siteLog>
${tags({
  siteIdentification: tags({ fourCharacterID: "SIMA", iersDOMESNumber: "None", dateInstalled: "2009-01-01" }),
  siteLocation: tags({
    geodeticPosition: "<gml:Point><gml:pos>50.1 9.3 330</gml:pos></gml:Point>",
    cartesianPosition: `<gml:Point><gml:pos>${position.join(" ")}</gml:pos></gml:Point>`,
  }),
})}
${receiver("SIMULATED RX2", "2030-01-01T01:00:00+01:00", "")}
${receiver("A MISTAKE", "2024-01-01T00:00:00Z", "", "2024-02-01")}
${receiver("OLDER RX0", "2010-01-01Z", "2020-06-01T10:00:00.000Z")}
${receiver("SIMULATED RX1", "2020-06-01T10:30:00Z", "2030-01-01T00:00:00Z")}
<geo:gnssAntenna><geo:GnssAntenna>
<geo:igsModelCode codeListValue="SIMANT.00 NONE"/>
${tags({
  manufacturerSerialNumber: 2002,
  antennaRadomeType: "NONE",
  dateInstalled: "2010-01-01T00:00:00Z",
  "marker-arpUpEcc.": "0.1",
  "marker-arpNorthEcc.": "0.0",
  "marker-arpEastEcc": "0.0",
})}
</geo:GnssAntenna></geo:gnssAntenna>
</geo:siteLog>
</geo:GeodesyML>`;

const rulesOf = async (text) => (await through([], { report: "crux", siteLog: text })).text;

describe("a site log in GeodesyML", () => {
  it("gives the same rules as the text form, whatever its namespace prefixes", async () => {
    expect(await rulesOf(XML)).toBe(await rulesOf(siteLog()));
    expect(await rulesOf(XML.replace(/geo:|:geo/g, ""))).toContain("SIMULATED RX2");
  });

  it.each(["#", "", "log.xml#"])("follows links to its parts that start with '%s'", async (start) => {
    const parts = [];
    const linked = XML.replace(
      /<geo:(gnssReceiver|gnssAntenna|siteIdentification|siteLocation)>(.*?)<\/geo:\1>/gs,
      (_, name, content) => {
        const part = `geo:${name[0].toUpperCase()}${name.slice(1)}`;
        parts.push(`<${part} gml:id="part-${parts.length}">${content}</${part}>`);
        return `<geo:${name} xlink:href="${start}part-${parts.length - 1}"/>`;
      },
    ).replace("<geo:siteLog>", `${parts.join("\n")}$&`);
    expect([await rulesOf(linked), parseSiteLog(linked).warnings]).toEqual([await rulesOf(siteLog()), []]);
  });

  it.each(["#missing", "#log", "#link"])("warns of the link %s, which leads to no equipment", async (href) => {
    const link = `<geo:gnssAntenna gml:id="link" xlink:href="${href}"/>`;
    const text = XML.replace("<geo:siteLog>", `<geo:siteLog gml:id="log">${link}`);
    const result = await through([], { report: "crux", siteLog: text });
    expect(result.text).toBe(await rulesOf(siteLog()));
    expect(result.warnings).toMatchObject([
      { code: "site-log-doubtful", line: 3, message: expect.stringContaining(href) },
    ]);
  });

  it.each([
    ["gnssReceiver", "GnssAntenna", "no receiver"],
    ["gnssAntenna", "GnssReceiver", "no antenna"],
    ["gnssReceiver", "HumiditySensor", "no receiver"],
  ])("does not follow a link of a %s to a %s", async (link, target, cause) => {
    const fields = "<geo:igsModelCode>OTHER</geo:igsModelCode><geo:dateInstalled>2024-12-31</geo:dateInstalled>";
    const part = `<geo:${target} gml:id="other">${fields}</geo:${target}>`;
    const text = XML.replace("<geo:siteLog>", `${part}$&<geo:${link} xlink:href="#other"/>`);
    const result = await through([], { report: "crux", siteLog: text });
    expect(result.text).toBe(await rulesOf(siteLog()));
    expect(result.warnings).toMatchObject([{ code: "site-log-doubtful", message: expect.stringContaining(cause) }]);
  });

  it("corrects a header from the command line", async () => {
    const cwd = filled(folder(), { "log.xml": `\xef\xbb\xbf${XML}`, "hour.rnx": observations({ antennaHeight: 2 }) });
    const { status, stdout } = await rnx("-finp hour.rnx -sitelog log.xml", { cwd });
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^ +0\.1000 .*ANTENNA: DELTA/m)]);
  });

  it.each([
    [
      "its parts",
      "<geo:monumentNumber>1</geo:monumentNumber><geo:receiverNumber>2</geo:receiverNumber><geo:countryCodeISO>FRA</geo:countryCodeISO>",
      "SIMA12FRA",
    ],
    ["an element of its own", "<geo:nineCharacterID>SIMA30BEL</geo:nineCharacterID>", "SIMA30BEL"],
    ["nothing", "", "SIMA"],
  ])("reads the nine-character name from %s", (_, more, station) => {
    const text = XML.replace("SIMA00DEU", "document-1").replace("<geo:iersDOMES", `${more}$&`);
    expect(parseSiteLog(text).station).toBe(station);
  });

  it("reports the XML parser's cause without its position and excerpt", () => {
    expect(() => parseSiteLog(XML.replace("</geo:GnssAntenna>", ""))).toThrow(
      /this is not well-formed XML: Missing end tag for element [\w:]+$/,
    );
  });

  const lineOf = (part) => XML.slice(0, XML.indexOf(part)).split("\n").length;
  it.each([
    [
      "a tag that is not closed",
      XML.replace("</geo:GnssAntenna>", ""),
      `log.xml:${lineOf("</geo:GnssAntenna>")}: this is not well-formed XML`,
    ],
    [
      "an invalid date",
      XML.replace("2020-06-01T10:30:00Z", "June"),
      `log.xml:${lineOf("2020-06-01T10:30")}: section 3.3 needs a date`,
    ],
    ["an invalid height", XML.replace(">0.1<", ">0;1<"), `log.xml:${lineOf(">0.1<")}: "0;1" is not a number`],
    ["other XML", "<html><body/></html>", "log.xml: this is XML, but not a GeodesyML site log"],
    [
      "two stations",
      XML.replace(/<geo:siteLog>.*<\/geo:siteLog>/s, "$&$&"),
      "log.xml: the file contains 2 site logs, but must contain exactly one",
    ],
  ])("is refused for %s, with the place", (_, text, message) => {
    expect(() => parseSiteLog({ name: "log.xml", text })).toThrow(message);
  });

  it.skipIf(!CORPUS).each([
    ["alic_20170223.xml", "alic_20170223.log"],
    ["HOUZ00GLP.xml", "houz00glp_20250106.log"],
  ])("%s gives the rules of %s", async (xml, text) => {
    // ALIC's text log has only the four-character name.
    expect(await rulesOf(reference(xml)[1])).toBe(
      (await rulesOf(reference(text)[1])).replaceAll("ALIC:", "ALIC00AUS:"),
    );
  });
});
