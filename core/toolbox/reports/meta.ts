// Builds the sections of the report `-meta` from a header and a summary. `meta-report.ts` reads the inputs for the
// report, and `meta-format.ts` prints it.

import { baseName, parseFileName } from "../../rinex/file-name.ts";
import { ignoreFindings } from "../../rinex/findings.ts";
import { declaredInterval, declaredTime, markerStation } from "../../rinex/header/facts.ts";
import type { Header } from "../../rinex/header/header.ts";
import { findFields, readFields } from "../../rinex/header/labels.ts";
import { TYPE_LETTERS } from "../../rinex/kind.ts";
import { readLayout, sharesOneList } from "../../rinex/observation/layout.ts";
import { SYSTEMS, systemIndex } from "../../rinex/satellite.ts";
import { formatEpoch, type Time, timeAt } from "../../rinex/time.ts";
import type { Summary } from "../model/summary.ts";

/**
 * A tree of metadata with the sections and keys of gfzrnx. As in gfzrnx, numbers are stored as strings, except for the
 * counts of observation types.
 */
export interface Meta {
  [key: string]: string | number | string[] | Meta | undefined;
}

/** The first and last epoch of some data, and its sampling interval in seconds. */
export interface Extent {
  first?: Time;
  last?: Time;
  interval?: number;
}

/** Returns the sections that describe a header and the name of its file. */
export function describeHeader(header: Header, path: string, md5?: string): Meta & { file: Meta } {
  const { kind, records, version, system } = header;
  const fieldsOf = (label: string): Record<string, string> => findFields(records, label);
  const parsedName = parseFileName(path);
  const program = fieldsOf("PGM / RUN BY / DATE");
  const types = listedTypes(header);
  const file: Meta = {
    duration: parsedName?.period?.toString(),
    epo_first: epochText(declaredTime(header, "TIME OF FIRST OBS")),
    epo_first_name: epochText(parsedName && timeAt(parsedName.start)),
    epo_last: epochText(declaredTime(header, "TIME OF LAST OBS")),
    interval: declaredInterval(header)?.toFixed(3),
    md5,
    name: baseName(path),
    pgm: program.program,
    pgm_date: program.date,
    pgm_runby: program.agency,
    satsys: kind === "obs" && version >= 3 ? Object.keys(types).join("") : system,
    site: parsedName?.station ?? markerStation(header),
    source: parsedName?.source,
    ...(kind !== "nav" && describeTypes(types, kind)),
    system,
    type: TYPE_LETTERS[kind],
    version: version.toFixed(2),
  };
  if (kind === "nav") return { file };

  const site = { name: fieldsOf("MARKER NAME").name, number: fieldsOf("MARKER NUMBER").number };
  if (kind === "met") return { file, sensor: describeSensors(header), site };
  const antenna = fieldsOf("ANT # / TYPE");
  const receiver = fieldsOf("REC # / TYPE / VERS");
  return {
    antenna: {
      height: fieldsOf("ANTENNA: DELTA H/E/N"),
      name: antenna.model,
      number: antenna.number,
      radome: antenna.radome,
    },
    file,
    receiver: { firmware: receiver.firmware, name: receiver.model, number: receiver.number },
    site: { ...site, ...fieldsOf("OBSERVER / AGENCY"), position: fieldsOf("APPROX POSITION XYZ") },
  };
}

export function describeExtent({ first, last, interval }: Extent): Meta {
  return { first: epochText(first), interval: interval?.toFixed(3), last: epochText(last) };
}

/** Returns the section that describes the data. `full` adds the types in use, the counts of values and the gaps. */
export function describeData(summary: Summary, full: boolean): Meta {
  const { epochs, extraEpochs, systems, types, counts, gaps, values, kind } = summary;
  const epoch = { ...describeExtent(summary), number: String(epochs - extraEpochs), number_extra: String(extraEpochs) };
  if (!full) return { epoch, satsys: systems };
  const perType = (satellite: string): Meta =>
    Object.fromEntries(types[satellite[0]].map((type, at) => [type, String(counts[satellite][at])]));
  const time = (seconds: number): string =>
    formatEpoch({ seconds: Math.floor(seconds), picoseconds: Math.round((seconds % 1) * 1000) * 1e9 });
  return {
    epoch: { ...epoch, number_missing: String(gaps.reduce((sum, gap) => sum + gap.missing, 0)) },
    gaps: gaps.map(({ after, before }) => `${time(after)} - ${time(before)}`),
    prn: Object.fromEntries(Object.keys(counts).map((satellite) => [satellite, perType(satellite)])),
    satsys: systems,
    ...describeTypes(types, kind),
    values: String(values),
  };
}

/** Returns the observation types that a header declares for each system, in alphabetical order. */
export function listedTypes(header: Header): Record<string, string[]> {
  if (header.kind === "nav") return {};
  const { columns } = readLayout(header, ignoreFindings, {});
  const systems = sharesOneList(header) ? [header.system] : [...SYSTEMS];
  const lists = systems.map((system): [string, string[]] => [
    system,
    columns[systemIndex(system)].map(({ type }) => type).sort(),
  ]);
  return Object.fromEntries(lists.filter(([, list]) => list.length > 0));
}

function describeTypes(types: Summary["types"], kind: Summary["kind"]): Meta {
  const distinct = (position: number): Meta =>
    Object.fromEntries(
      Object.entries(types).map(([system, list]) => [system, [...new Set(list.map((type) => type[position]))].sort()]),
    );
  return kind === "obs" ? { sysfrq: distinct(1), sysobs: types, systyp: distinct(0) } : { sysobs: types };
}

function describeSensors({ records }: Header): Meta {
  const sensors: Record<string, Meta> = {};
  for (const entry of records.filter(({ label }) => label.startsWith("SENSOR"))) {
    const { of, ...fields } = readFields(entry);
    if (/^[A-Z]{2}$/.test(of))
      sensors[of] = { ...sensors[of], ...(entry.label.includes("POS") ? { position: fields } : fields) };
  }
  return sensors;
}

function epochText(time: Time | undefined): string | undefined {
  return time && formatEpoch(time);
}
