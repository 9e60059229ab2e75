// Adapts the header records that refer to systems and signals, such as phase shifts, to the types of an output.

import { ignoreFindings } from "../../../rinex/findings.ts";
import { flattenSubjects, groupBySubject } from "../../../rinex/header/changes.ts";
import { GLONASS_SLOTS_LABEL } from "../../../rinex/header/glonass-slots.ts";
import { type Header, type HeaderRecord, headerRecord, replaceLabel, textsOf } from "../../../rinex/header/header.ts";
import { readFields, withFields } from "../../../rinex/header/labels.ts";
import { currentBeidouType, readLayout } from "../../../rinex/observation/layout.ts";
import { systemIndex } from "../../../rinex/satellite.ts";
import { convertLeapSeconds } from "../../convert/leap-seconds.ts";
import type { PartHeader } from "../../splice/headers.ts";
import type { ColumnPlan } from "./columns.ts";

const GLONASS_BIAS_LABEL = "GLONASS COD/PHS/BIS";
const PHASE_SHIFT_LABEL = "SYS / PHASE SHIFT";

/** Caches the types of each input header by system index, because planning and writing look them up repeatedly. */
const typeLists = new WeakMap<Header, string[][]>();

function typesOf(header: Header): string[][] {
  const lists =
    typeLists.get(header) ?? readLayout(header, ignoreFindings, {}).columns.map((list) => list.map(({ type }) => type));
  typeLists.set(header, lists);
  return lists;
}

/**
 * Renames the signals in header records to their names in the output, and removes records about systems and signals
 * that the output lacks. `header` is the input header that the records belong to, and `second` is their time.
 */
export function translateSignalRecords(
  records: readonly HeaderRecord[],
  header: Header,
  second: number,
  { layout, types, sources }: ColumnPlan,
): PartHeader {
  if (header.kind === "met") return { records, signals: new Set() };
  const lists = typesOf(header);
  const listed = (system: string): string[] => lists[systemIndex(system)] ?? [];
  const nameOf = (system: string, written: string): string | undefined => {
    const asListed = system !== "C" || listed(system).includes(written);
    const type = asListed ? written : currentBeidouType(written, header.version);
    return sources.find((each) => each.system === system && each.type === type)?.name;
  };

  // A continuation line of a phase shift names no system, and is kept only if the line before it was kept.
  let keepShift = false;
  const kept = records.flatMap((entry) => {
    const { label, text } = entry;
    if (label === GLONASS_SLOTS_LABEL || label === GLONASS_BIAS_LABEL) return "R" in types ? [entry] : [];
    if (/^SYS \/ (DCBS|PCVS)/.test(label)) return text[0] in types || text[0] === " " ? [entry] : [];
    if (label !== PHASE_SHIFT_LABEL && label !== "ANTENNA: PHASECENTER") return [entry];
    const { system, type } = readFields(entry);
    const name = nameOf(system, type);
    if (label === PHASE_SHIFT_LABEL && system)
      keepShift = type ? name !== undefined : system in types && layout.version < 4;
    return label === PHASE_SHIFT_LABEL && !keepShift ? [] : [name ? withFields(entry, { type: name }) : entry];
  });
  const signals = Object.keys(types).flatMap((system) =>
    listed(system).flatMap((type) => [system, `${system} ${nameOf(system, type)}`]),
  );
  const output = { version: layout.version, beidouOnly: Object.keys(types).join() === "C" };
  return { records: convertLeapSeconds(kept, header, second, output), signals: new Set(signals) };
}

/** Adds the missing records about systems and signals that the version requires. Their content means "unknown". */
export function withSignalRecords(
  original: readonly HeaderRecord[],
  systems: readonly string[],
  version: number,
): HeaderRecord[] {
  const mandatory = version < 4;
  const shifts = original.filter(({ label }) => label === PHASE_SHIFT_LABEL);
  const withoutShift = mandatory ? systems.filter((system) => !shifts.some(({ text }) => text[0] === system)) : [];
  let records = replaceLabel(original, PHASE_SHIFT_LABEL, [
    ...shifts,
    ...withoutShift.map((system) => headerRecord(PHASE_SHIFT_LABEL, system)),
  ]);
  if (!systems.includes("R")) return records;

  const slots = groupBySubject(records, GLONASS_SLOTS_LABEL);
  if (slots.size > 0 || version >= 3.02)
    records = replaceLabel(records, GLONASS_SLOTS_LABEL, flattenSubjects(slots, GLONASS_SLOTS_LABEL));
  if (mandatory && version >= 3.02 && textsOf(records, GLONASS_BIAS_LABEL).length === 0)
    records.push(headerRecord(GLONASS_BIAS_LABEL, ""));
  return records;
}
