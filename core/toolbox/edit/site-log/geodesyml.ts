// GeodesyML holds the IGS form as XML. It is read into the form's own sections, so that both mean the same.

import { parseXml, type XmlElement, type XmlError } from "@rgrove/parse-xml";
import { UsageError } from "../../../rinex/errors.ts";
import { STATION_ID } from "../../../rinex/station-id.ts";
import type { Section, SiteLogWarning } from "./section.ts";

/** For each field of the form, the elements that hold it in one version of the schema or another. */
type ElementNames = Readonly<Record<string, string>>;

const IDENTITY: ElementNames = {
  ninecharacterid: "nineCharacterID",
  fourcharacterid: "fourCharacterID",
  iersdomesnumber: "iersDOMESNumber",
};
const LOCATION: ElementNames = {
  xcoordinate: "xCoordinateInMeters",
  ycoordinate: "yCoordinateInMeters",
  zcoordinate: "zCoordinateInMeters",
};
const EQUIPMENT: ElementNames = {
  serialnumber: "manufacturerSerialNumber serialNumber",
  dateinstalled: "dateInstalled",
  dateremoved: "dateRemoved",
};
const RECEIVER: ElementNames = {
  ...EQUIPMENT,
  receivertype: "igsModelCode receiverType",
  firmwareversion: "firmwareVersion",
};
const ANTENNA: ElementNames = {
  ...EQUIPMENT,
  antennatype: "igsModelCode antennaType",
  antennaradometype: "antennaRadomeType",
  markerarpup: "marker-arpUpEcc",
  markerarpnorth: "marker-arpNorthEcc",
  markerarpeast: "marker-arpEastEcc",
};

/** The elements that may stand for a part of the form by a link. Other links, as to the site, lead away from the log. */
const LINKABLE_ELEMENTS = [
  "siteIdentification",
  "siteLocation",
  "approximatePositionITRF",
  "cartesianPosition",
  "gnssReceiver",
  "gnssAntenna",
];

/** All equipment has the same elements for its model and serial number, so only its own name says what it is. */
const EQUIPMENT_KINDS: Readonly<Record<string, string>> = { gnssReceiver: "receiver", gnssAntenna: "antenna" };

/** Returns the log's sections, and adds a doubt for each link that leads nowhere or to the wrong equipment. */
export function readGeodesyMl(text: string, file: string, warnings: SiteLogWarning[]): Section[] {
  const root = parseDocument(text, file);
  const logs = [root, ...descendants(root)].filter((element) => isNamed(element, "siteLog"));
  if (logs.length !== 1) {
    const cause =
      logs.length === 0 ? "this is XML, but no GeodesyML site log" : `this holds ${logs.length} site logs, not one`;
    throw new UsageError(cause, { file });
  }
  const [log] = logs;
  const lineOf = createLineFinder(text);
  const brokenLinks = resolveLinks(root, log);
  for (const link of brokenLinks) {
    const kind = equipmentKind(link);
    const cause = `the link "${attribute(link, "href")}" leads to ${kind ? `no ${kind}` : "nothing"} in this file; did not use that entry`;
    warnings.push({ cause, place: { file, line: lineOf(link) } });
  }
  const section = (number: string, element: XmlElement | undefined, names: ElementNames): Section => {
    const fields: Section["fields"] = new Map();
    for (const [key, choices] of Object.entries(names)) {
      const found = choices
        .split(" ")
        .flatMap((name) => findDescendant(element, name) ?? [])
        .find(contentOf);
      if (found)
        fields.set(key, {
          value: key.startsWith("date") ? toUtc(contentOf(found)) : contentOf(found),
          line: lineOf(found),
        });
    }
    return { number, line: lineOf(element ?? log), fields };
  };
  // A deleted entry is one that was made by mistake.
  const entries = (chapter: number, name: string, names: ElementNames): Section[] =>
    children(log)
      .filter((element) => isNamed(element, name) && !brokenLinks.includes(element))
      .filter((element) => !contentOf(findDescendant(element, "dateDeleted")))
      .map((element, index) => section(`${chapter}.${index + 1}`, element, names));

  const identity = section("1.", findDescendant(log, "siteIdentification"), IDENTITY);
  const station = findLongName(root, log);
  if (station && !identity.fields.has("ninecharacterid"))
    identity.fields.set("ninecharacterid", { value: station, line: identity.line });

  const location = section("2.", findDescendant(log, "siteLocation"), LOCATION);
  const point = findDescendant(findDescendant(findDescendant(log, "siteLocation"), "cartesianPosition"), "pos");
  for (const [axis, value] of contentOf(point)
    .split(/[\s,]+/, 3)
    .entries()) {
    if (point && value) location.fields.set(`${"xyz"[axis]}coordinate`, { value, line: lineOf(point) });
  }
  return [
    identity,
    location,
    ...sortByInstallation(entries(3, "gnssReceiver", RECEIVER)),
    ...sortByInstallation(entries(4, "gnssAntenna", ANTENNA)),
  ];
}

function parseDocument(text: string, file: string): XmlElement {
  try {
    return parseXml(text, { includeOffsets: true }).root as XmlElement;
  } catch (error) {
    const { message, line } = error as XmlError;
    // The parser has no field for the cause alone. Its message goes on with the place and an excerpt of several lines.
    const cause = message.replace(/ \(line \d+.*/s, "");
    throw new UsageError(`this is not well-formed XML: ${cause}`, { file, line });
  }
}

/** Makes each element that a link refers to a child of the link, as if it stood there. Returns the links that fail. */
function resolveLinks(root: XmlElement, log: XmlElement): XmlElement[] {
  const byId = new Map(descendants(root).map((element) => [attribute(element, "id"), element]));
  const broken: XmlElement[] = [];
  const waiting = new Set(descendants(log));
  for (const element of waiting) {
    const href = attribute(element, "href");
    if (!href || !LINKABLE_ELEMENTS.some((name) => isNamed(element, name))) continue;
    const target = byId.get(href.replace(/^.*#/, ""));
    const content = target ? [target, ...descendants(target)] : [];
    const isOfKind = target?.name.toLowerCase().includes(equipmentKind(element) ?? "");
    // A link to an element that holds the link would make the tree endless.
    if (!target || !isOfKind || content.includes(element)) {
      if (children(element).length === 0) broken.push(element);
      continue;
    }
    element.children.push(target);
    for (const linked of content) waiting.add(linked);
  }
  return broken;
}

function equipmentKind(link: XmlElement): string | undefined {
  return Object.entries(EQUIPMENT_KINDS).find(([name]) => isNamed(link, name))?.[1];
}

function attribute({ attributes }: XmlElement, name: string): string | undefined {
  return Object.entries(attributes)
    .find(([written]) => written.replace(/^.*:/, "") === name)?.[1]
    .trim();
}

function children({ children }: XmlElement): XmlElement[] {
  return children.filter((node): node is XmlElement => node.type === "element");
}

/** Returns all elements within one, in the document's order. One that several links lead to comes once. */
function descendants(element: XmlElement): XmlElement[] {
  const found = new Set<XmlElement>();
  const visit = (child: XmlElement): void => {
    if (found.has(child)) return;
    found.add(child);
    children(child).forEach(visit);
  };
  children(element).forEach(visit);
  return [...found];
}

/** Prefixes are the writer's choice, and some names end in a full stop in some versions. */
function isNamed(element: XmlElement, name: string): boolean {
  return element.name.replace(/^.*:|\.$/g, "") === name;
}

function findDescendant(within: XmlElement | undefined, name: string): XmlElement | undefined {
  return within && descendants(within).find((element) => isNamed(element, name));
}

/** A code may be given by its attribute alone. */
function contentOf(element: XmlElement | undefined): string {
  return (element?.text.trim() || element?.attributes.codeListValue || "").trim();
}

/** Before version 0.6 no element holds the nine characters. They are an identifier of the document, or given in parts. */
function findLongName(root: XmlElement, log: XmlElement): string | undefined {
  const [id, monument, receiver, country] = [
    "fourCharacterID",
    "monumentNumber",
    "receiverNumber",
    "countryCodeISO",
  ].map((name) => contentOf(findDescendant(log, name)).toUpperCase());
  const identifiers = [root, log].map((element) => attribute(element, "id")?.slice(0, 9).toUpperCase() ?? "");
  return [id + monument + receiver + country, ...identifiers].find(
    (name) => name.length === 9 && STATION_ID.test(name) && name.startsWith(id),
  );
}

/** XML's dates may carry a zone and fractions of a second. What is no date is left for the form's reader to refuse. */
function toUtc(date: string): string {
  const zoned = /T.*(Z|[-+]\d\d:\d\d)$/.test(date) && /\.\d|[-+]\d\d:\d\d$/.test(date);
  if (zoned && !Number.isNaN(Date.parse(date))) return `${new Date(date).toISOString().slice(0, 19)}Z`;
  return date.replace(/^(\d{4}-\d\d-\d\d)(Z|[-+]\d\d:\d\d)$/, "$1");
}

/** Entries may come in any order. But one without a date of installation takes it from the one before it. */
function sortByInstallation(sections: Section[]): Section[] {
  const installed = ({ fields }: Section): string => fields.get("dateinstalled")?.value ?? "";
  return sections.every(installed) ? sections.sort((a, b) => installed(a).localeCompare(installed(b), "en")) : sections;
}

function createLineFinder(text: string): (element: XmlElement) => number {
  const breaks = Array.from(text.matchAll(/\n/g), ({ index }) => index);
  return ({ start }) => breaks.findLastIndex((index) => index < start) + 2;
}
