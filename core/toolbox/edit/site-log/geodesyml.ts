// GeodesyML is the XML format for IGS site logs. This file converts it into the sections of the text form, so that
// `parse.ts` interprets both formats in the same way.

import { parseXml, type XmlElement, type XmlError } from "@rgrove/parse-xml";
import { UsageError } from "../../../rinex/errors.ts";
import { STATION_ID } from "../../../rinex/station-id.ts";
import type { Section, SiteLogWarning } from "./section.ts";

/**
 * Maps each field of the text form to the XML elements that can contain it. Versions of the schema use different names,
 * which are separated by blanks and tried in order.
 */
type ElementNames = Readonly<Record<string, string>>;

const FORM: ElementNames = { dateprepared: "datePrepared" };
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

/**
 * The elements whose content may be given by a link (`href`). Other links, such as the link to the site, point to
 * things outside the log and are not followed.
 */
const LINKABLE_ELEMENTS = [
  "formInformation",
  "siteIdentification",
  "siteLocation",
  "approximatePositionITRF",
  "cartesianPosition",
  "gnssReceiver",
  "gnssAntenna",
];

/**
 * For each link to equipment, the word that the element name of its target must contain. All kinds of equipment use the
 * same child elements for model and serial number, so only the element's own name shows its kind.
 */
const EQUIPMENT_KINDS: Readonly<Record<string, string>> = { gnssReceiver: "receiver", gnssAntenna: "antenna" };

/**
 * Returns the sections of a site log. Adds a warning for each link to a missing element or the wrong kind of equipment.
 */
export function readGeodesyMl(text: string, file: string, warnings: SiteLogWarning[]): Section[] {
  const root = parseDocument(text, file);
  const logs = [root, ...descendants(root)].filter((element) => isNamed(element, "siteLog"));
  if (logs.length !== 1) {
    const cause =
      logs.length === 0
        ? "this is XML, but not a GeodesyML site log"
        : `the file contains ${logs.length} site logs, but must contain exactly one`;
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
  // An entry with a date of deletion was made by mistake, and is skipped.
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
  const cartesianPosition = findDescendant(findDescendant(log, "siteLocation"), "cartesianPosition");
  const point = findDescendant(cartesianPosition, "pos");
  const coordinates = contentOf(point).split(/[\s,]+/, 3);
  for (const [axis, value] of coordinates.entries()) {
    if (point && value) location.fields.set(`${"xyz"[axis]}coordinate`, { value, line: lineOf(point) });
  }
  return [
    section("0.", findDescendant(log, "formInformation"), FORM),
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
    // The parser's error has no field for the cause alone. Its message continues with the position and an excerpt of
    // several lines, which are removed here.
    const cause = message.replace(/ \(line \d+.*/s, "");
    throw new UsageError(`this is not well-formed XML: ${cause}`, { file, line });
  }
}

/**
 * Adds the target of each link as a child of the link, so that searches find it there. Returns the links that cannot be
 * resolved and have no content of their own.
 */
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
    // A link to an element that contains the link would create a cycle.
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

/** Returns the value of an attribute, ignoring its namespace prefix. */
function attribute({ attributes }: XmlElement, name: string): string | undefined {
  return Object.entries(attributes)
    .find(([written]) => written.replace(/^.*:/, "") === name)?.[1]
    .trim();
}

function children({ children }: XmlElement): XmlElement[] {
  return children.filter((node): node is XmlElement => node.type === "element");
}

/** Returns all elements inside an element, in document order. An element that several links point to is listed once. */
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

/**
 * Compares an element's name, ignoring the namespace prefix (which each writer chooses) and a final full stop (which
 * some versions of the schema have).
 */
function isNamed(element: XmlElement, name: string): boolean {
  return element.name.replace(/^.*:|\.$/g, "") === name;
}

function findDescendant(within: XmlElement | undefined, name: string): XmlElement | undefined {
  return within && descendants(within).find((element) => isNamed(element, name));
}

/** Returns an element's text. A value from a code list may be given only in the attribute `codeListValue`. */
function contentOf(element: XmlElement | undefined): string {
  return (element?.text.trim() || element?.attributes.codeListValue || "").trim();
}

/**
 * Finds the nine-character station name. Before GeodesyML 0.6 no element contains it, so it is built from its four
 * parts, or read from the `id` attribute of the document or the log.
 */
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

/**
 * Converts an XML date to UTC without a fraction of a second. A text that is not a date is returned unchanged, so that
 * `parseSiteLog` reports it.
 */
function toUtc(date: string): string {
  const zoned = /T.*(Z|[-+]\d\d:\d\d)$/.test(date) && /\.\d|[-+]\d\d:\d\d$/.test(date);
  if (zoned && !Number.isNaN(Date.parse(date))) return `${new Date(date).toISOString().slice(0, 19)}Z`;
  return date.replace(/^(\d{4}-\d\d-\d\d)(Z|[-+]\d\d:\d\d)$/, "$1");
}

/**
 * Sorts entries by their date of installation, since XML may list them in any order. If an entry has no such date, the
 * order is kept, because that entry gets its date from the previous one.
 */
function sortByInstallation(sections: Section[]): Section[] {
  const installed = ({ fields }: Section): string => fields.get("dateinstalled")?.value ?? "";
  return sections.every(installed) ? sections.sort((a, b) => installed(a).localeCompare(installed(b), "en")) : sections;
}

/** Returns a function that gives the line on which an element starts, counted from 1. */
function createLineFinder(text: string): (element: XmlElement) => number {
  const breaks = Array.from(text.matchAll(/\n/g), ({ index }) => index);
  return ({ start }) => breaks.findLastIndex((index) => index < start) + 2;
}
