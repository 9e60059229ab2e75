import { declaredInterval, timeSystem } from "../../rinex/header/facts.ts";
import { decodeText, type Header, type HeaderRecord } from "../../rinex/header/header.ts";
import { findFields } from "../../rinex/header/labels.ts";
import type { Kind } from "../../rinex/kind.ts";
import { parseReal } from "../../rinex/number.ts";
import type { Layout } from "../../rinex/observation/layout.ts";
import { SYSTEMS, systemIndex } from "../../rinex/satellite.ts";

/** One header line: its label, and the columns before it without the blanks at their end. */
export interface PlainRecord {
  label: string;
  text: string;
}

/** A header as a program wants it. A text that it does not state is empty, and a number is absent. */
export interface PlainHeader {
  kind: Kind;
  version: number;
  /** That of the epochs: GPS, GAL, BDT, QZS, IRN, or GLO, which is UTC. Navigation records each have their own. */
  timeSystem?: string;
  marker: { name: string; number: string };
  receiver: { model: string; number: string; firmware: string };
  /** `height`, `east` and `north` are metres from the marker. */
  antenna: { model: string; radome: string; number: string; height?: number; east?: number; north?: number };
  /** The marker's, Earth-centred and in metres. Absent where it is all zeros. */
  position?: [x: number, y: number, z: number];
  /** In seconds. */
  interval?: number;
  /** The observation types by the letter of each system. Meteo types stand under M. */
  types: Record<string, string[]>;
  /** Every line but the first and the last. */
  records: PlainRecord[];
}

export function toPlainRecord({ label, text }: HeaderRecord): PlainRecord {
  return { label: decodeText(label).trim(), text: decodeText(text).trimEnd() };
}

/** `layout` is the one in force, which an event may have changed. Navigation data has none. */
export function toPlainHeader(header: Header, layout?: Layout): PlainHeader {
  const { kind, version, records } = header;
  const fieldsOf = (label: string): Record<string, string> => findFields(records, label);
  const [marker, receiver, antenna] = [
    fieldsOf("MARKER NAME"),
    fieldsOf("REC # / TYPE / VERS"),
    fieldsOf("ANT # / TYPE"),
  ];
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

/** The one list of a mixed file of version 2 serves every system. */
function typesOf({ columns }: Layout, { kind, version, system }: Header): PlainHeader["types"] {
  const systems = kind === "met" ? "M" : version < 3 && system !== "M" ? system : SYSTEMS;
  const lists = [...systems].map((letter) => [letter, columns[systemIndex(letter)].map(({ type }) => type)] as const);
  return Object.fromEntries(lists.filter(([, types]) => types.length > 0));
}
