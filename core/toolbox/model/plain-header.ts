import { declaredInterval, timeSystem } from "../../rinex/header/facts.ts";
import { decodeText, type Header, type HeaderRecord } from "../../rinex/header/header.ts";
import { findFields } from "../../rinex/header/labels.ts";
import type { Kind } from "../../rinex/kind.ts";
import { parseReal } from "../../rinex/number.ts";
import type { Layout } from "../../rinex/observation/layout.ts";
import { SYSTEMS, systemIndex } from "../../rinex/satellite.ts";

/** One header line. `text` is the part before the label, without trailing blanks. */
export interface PlainRecord {
  label: string;
  text: string;
}

/** The parsed header of a RINEX file. Where the file gives no value, a text field is empty and a number is absent. */
export interface PlainHeader {
  kind: Kind;
  version: number;
  /**
   * The time system of the epochs: GPS, GAL, BDT, QZS, IRN, or GLO (which means UTC). It is absent for navigation data,
   * where each record has its own time system.
   */
  timeSystem?: string;
  marker: { name: string; number: string };
  receiver: { model: string; number: string; firmware: string };
  /** `height`, `east` and `north` are the antenna's offsets from the marker, in metres. */
  antenna: { model: string; radome: string; number: string; height?: number; east?: number; north?: number };
  /** The Earth-centred position of the marker (or meteo sensor), in metres. It is absent if the header has 0 0 0. */
  position?: [x: number, y: number, z: number];
  /** The interval between epochs that the header declares, in seconds. */
  interval?: number;
  /** The observation types, by the letter of each system. Meteo types are listed under `M`. */
  types: Record<string, string[]>;
  /** All header lines except RINEX VERSION / TYPE and END OF HEADER. */
  records: PlainRecord[];
}

export function toPlainRecord({ label, text }: HeaderRecord): PlainRecord {
  return { label: decodeText(label).trim(), text: decodeText(text).trimEnd() };
}

/** `layout` has the current observation types, which an event may have changed. Navigation data has no layout. */
export function toPlainHeader(header: Header, layout?: Layout): PlainHeader {
  const { kind, version, records } = header;
  const fieldsOf = (label: string): Record<string, string> => findFields(records, label);
  const marker = fieldsOf("MARKER NAME");
  const receiver = fieldsOf("REC # / TYPE / VERS");
  const antenna = fieldsOf("ANT # / TYPE");
  const { h, e, n } = fieldsOf("ANTENNA: DELTA H/E/N");
  const offsets = Object.entries({ height: h, east: e, north: n }).map(([name, text]) => [name, parseReal(text)]);
  const position = fieldsOf(kind === "met" ? "SENSOR POS XYZ/H" : "APPROX POSITION XYZ");
  const [x, y, z] = [position.x, position.y, position.z].map(parseReal);
  const interval = declaredInterval(header);
  return {
    kind,
    version,
    ...(kind !== "nav" && { timeSystem: timeSystem(header) }),
    marker: { name: marker.name, number: fieldsOf("MARKER NUMBER").number },
    receiver: { model: receiver.model, number: receiver.number, firmware: receiver.firmware },
    antenna: {
      model: antenna.model,
      radome: antenna.radome,
      number: antenna.number,
      ...Object.fromEntries(offsets.filter(([, metres]) => Number.isFinite(metres))),
    },
    ...(Math.hypot(x, y, z) > 0 && { position: [x, y, z] }),
    ...(interval && { interval }),
    types: layout ? typesOf(layout, header) : {},
    records: records.map(toPlainRecord),
  };
}

/** Returns the types by system. Version 2 has one list of types, which in a mixed file applies to every system. */
function typesOf({ columns }: Layout, { kind, version, system }: Header): PlainHeader["types"] {
  const observedSystems = version < 3 && system !== "M" ? system : SYSTEMS;
  const systems = kind === "met" ? "M" : observedSystems;
  const lists = [...systems].map((letter) => [letter, columns[systemIndex(letter)].map(({ type }) => type)] as const);
  return Object.fromEntries(lists.filter(([, types]) => types.length > 0));
}
