import { ignore } from "../../../rinex/findings.ts";
import { recordsOf, statementsOf } from "../../../rinex/header/changes.ts";
import { type Header, type HeaderRecord, headerRecord, replaceLabel, textsOf } from "../../../rinex/header/header.ts";
import { readFields, withFields } from "../../../rinex/header/labels.ts";
import { SLOTS } from "../../../rinex/header/slots.ts";
import { currentBeidouType, readLayout } from "../../../rinex/observation/layout.ts";
import { systemIndex } from "../../../rinex/satellite.ts";
import { convertLeapSeconds } from "../../convert/leap-seconds.ts";
import type { PartHeader } from "../../splice/headers.ts";
import type { Columns } from "./columns.ts";

const BIASES = "GLONASS COD/PHS/BIS";
const SHIFTS = "SYS / PHASE SHIFT";

/** A part's header is asked for its types at each step of planning and writing. */
const typeLists = new WeakMap<Header, string[][]>();

function typesOf(header: Header): string[][] {
  const lists =
    typeLists.get(header) ?? readLayout(header, ignore, {}).columns.map((list) => list.map(({ type }) => type));
  typeLists.set(header, lists);
  return lists;
}

/** Records of an input under this header, with signals named as in the output and without those that it lacks. */
export function inOutputTerms(
  records: readonly HeaderRecord[],
  header: Header,
  second: number,
  { layout, types, sources }: Columns,
): PartHeader {
  if (header.kind === "met") return { records, signals: new Set() };
  const lists = typesOf(header);
  const listed = (system: string): string[] => lists[systemIndex(system)] ?? [];
  const nameOf = (system: string, written: string): string | undefined => {
    const asListed = system !== "C" || listed(system).includes(written);
    const type = asListed ? written : currentBeidouType(written, header.version);
    return sources.find((each) => each.system === system && each.type === type)?.name;
  };

  let shiftStays = false;
  const kept = records.flatMap((entry) => {
    const { label, text } = entry;
    if (label === SLOTS || label === BIASES) return "R" in types ? [entry] : [];
    if (/^SYS \/ (DCBS|PCVS)/.test(label)) return text[0] in types || text[0] === " " ? [entry] : [];
    if (label !== SHIFTS && label !== "ANTENNA: PHASECENTER") return [entry];
    const { system, type } = readFields(entry);
    const name = nameOf(system, type);
    if (label === SHIFTS && system) shiftStays = type ? name !== undefined : system in types && layout.version < 4;
    return label === SHIFTS && !shiftStays ? [] : [name ? withFields(entry, { type: name }) : entry];
  });
  const signals = Object.keys(types).flatMap((system) =>
    listed(system).flatMap((type) => [system, `${system} ${nameOf(system, type)}`]),
  );
  const output = { version: layout.version, beidouOnly: Object.keys(types).join() === "C" };
  return { records: convertLeapSeconds(kept, header, second, output), signals: new Set(signals) };
}

/** Adds the records about systems and signals that the version requires, in their form for "unknown". */
export function withSignalRecords(
  start: readonly HeaderRecord[],
  systems: readonly string[],
  version: number,
): HeaderRecord[] {
  const mandatory = version < 4;
  const shifts = start.filter(({ label }) => label === SHIFTS);
  const unstated = mandatory ? systems.filter((system) => !shifts.some(({ text }) => text[0] === system)) : [];
  let records = replaceLabel(start, SHIFTS, [...shifts, ...unstated.map((system) => headerRecord(SHIFTS, system))]);
  if (!systems.includes("R")) return records;

  const slots = statementsOf(records, SLOTS);
  if (slots.size > 0 || version >= 3.02) records = replaceLabel(records, SLOTS, recordsOf(slots, SLOTS));
  if (mandatory && version >= 3.02 && textsOf(records, BIASES).length === 0) records.push(headerRecord(BIASES, ""));
  return records;
}
