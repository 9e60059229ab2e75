import { glonassChannels } from "../../../rinex/header/facts.ts";
import { type Header, type HeaderRecord, headerRecord, replaceLabel, textsOf } from "../../../rinex/header/header.ts";
import { currentBeidouType, wrapRecord } from "../../../rinex/observation/layout.ts";
import { pad } from "../../../rinex/time.ts";

const SLOTS = "GLONASS SLOT / FRQ #";
const BIASES = "GLONASS COD/PHS/BIS";
const SHIFTS = "SYS / PHASE SHIFT";

/** Brings the records about systems and signals into line with the output's types, gathering them from all inputs. */
export function withSignalRecords(
  start: readonly HeaderRecord[],
  headers: readonly Header[],
  types: Readonly<Record<string, string[]>>,
  version: number,
): HeaderRecord[] {
  let records = start.filter(
    ({ label, text }) => !/^SYS \/ (DCBS|PCVS)/.test(label) || text[0] in types || text[0] === " ",
  );
  const mandatory = version < 4;
  const shifts = phaseShifts(headers, types, version);
  const unstated = mandatory
    ? Object.keys(types).filter((system) => !shifts.some(({ text }) => text[0] === system))
    : [];
  records = replaceLabel(records, SHIFTS, [...shifts, ...unstated.map((system) => headerRecord(SHIFTS, system))]);
  if (!("R" in types)) return records.filter(({ label }) => label !== SLOTS && label !== BIASES);

  const channels = [...glonassChannels(headers)].sort((a, b) => a[0] - b[0]);
  const cells = channels.map(([number, channel]) => `R${pad(number)} ${pad(channel, 2, " ")} `);
  if (cells.length > 0 || version >= 3.02) {
    records = replaceLabel(records, SLOTS, wrapRecord(SLOTS, `${pad(cells.length, 3, " ")} `, cells, 8));
  }
  if (mandatory && version >= 3.02 && textsOf(records, BIASES).length === 0) records.push(headerRecord(BIASES, ""));
  return records;
}

function phaseShifts(
  headers: readonly Header[],
  types: Readonly<Record<string, string[]>>,
  version: number,
): HeaderRecord[] {
  const shifts: HeaderRecord[] = [];
  const stated = new Set<string>();
  for (const header of headers) {
    const earlier = new Set(stated);
    let keeps = false;
    for (let text of textsOf(header.records, SHIFTS)) {
      if (text[0] !== " ") {
        const [system, written] = [text[0], text.slice(2, 5).trim()];
        const current = system === "C" ? currentBeidouType(written, header.version) : written;
        const type = system === "C" && version === 3.02 ? current.replace(/2(?=[IQX])/, "1") : current;
        keeps = (types[system]?.includes(type) ?? false) && !earlier.has(system + type);
        stated.add(system + type);
        text = text.slice(0, 2) + type.padEnd(3) + text.slice(5);
      }
      if (keeps) shifts.push(headerRecord(SHIFTS, text));
    }
  }
  return shifts;
}
