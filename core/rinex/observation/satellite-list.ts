// The list of satellites in an epoch line of version 2, and in the lines that continue it.
import { type Satellite, SYSTEMS, satelliteOf, systemIndex } from "../satellite.ts";
import type { Assembler } from "./assembler.ts";
import type { Context } from "./epoch.ts";

export const SATELLITES_PER_LINE = 12;
const LIST_WIDTH = 3 * SATELLITES_PER_LINE;

/** A satellite in any spelling. After more than four blanks, a number is the clock offset. */
const SATELLITE_WORD = /^(?: *[A-Z] ?\d\d?| {0,4}\d\d?)(?![\d.,])|^[A-Z][ \d]\d(?=\d[.,])/;
const REGULAR_SATELLITE = /^[A-Z][ \d]\d$/;
/** A clock offset without a point ends where its field does, and a further satellite would not. */
const CLOCK_OR_NOTHING = /^(?: *[-+]?\d*[.,]\d.*| {5}.*|)$/;

export interface SatelliteList {
  satellites: Satellite[];
  /** The text after the list. */
  rest: string;
}

/** The system of a satellite written without its letter. */
export function defaultSystemIndex({ header }: Context): number {
  return systemIndex(SYSTEMS.includes(header.system) ? header.system : "G");
}

/** Reads one line's part of the list, of which `wanted` satellites are still to come. That is NaN if it is unknown. */
export function readSatelliteList(
  text: string,
  remaining: number,
  assembler: Assembler,
  line: number,
): SatelliteList | undefined {
  return readByColumns(text, remaining, assembler) ?? readByWords(text, remaining, assembler, line);
}

/** Reads one line's part of a list that contradicts its count. Only a list that is in its columns can outweigh that. */
export function readUncountedList(text: string, assembler: Assembler): SatelliteList | undefined {
  return readByColumns(text, NaN, assembler);
}

function readByColumns(text: string, remaining: number, { context }: Assembler): SatelliteList | undefined {
  const width = Number.isNaN(remaining)
    ? text.slice(0, LIST_WIDTH).trimEnd().length
    : Math.min(LIST_WIDTH, 3 * remaining);
  if (width % 3 > 0 || text.length < width) return undefined;
  const rest = text.length > width ? text.slice(LIST_WIDTH) : "";
  if (text.length > width && text.slice(width, LIST_WIDTH).trim()) return undefined;
  if (rest && remaining > SATELLITES_PER_LINE && REGULAR_SATELLITE.test(rest.slice(0, 3))) return undefined;
  const defaultSystem = defaultSystemIndex(context);
  const satellites: Satellite[] = [];
  for (let at = 0; at < width; at += 3) {
    const satellite = satelliteOf(text.charCodeAt(at), text.charCodeAt(at + 1), text.charCodeAt(at + 2), defaultSystem);
    if (satellite < 0) return undefined;
    satellites.push(satellite);
  }
  return { satellites, rest };
}

function readByWords(text: string, remaining: number, assembler: Assembler, line: number): SatelliteList | undefined {
  const satellites: Satellite[] = [];
  let rest = text;
  for (
    let word = SATELLITE_WORD.exec(rest)?.[0];
    word && satellites.length !== remaining;
    word = SATELLITE_WORD.exec(rest)?.[0]
  ) {
    const name = word.trim();
    const system = /^[A-Z]/.test(name) ? systemIndex(name) : defaultSystemIndex(assembler.context);
    const satellite = 100 * system + Number(name.replace(/^[A-Z]/, ""));
    // `G1` can be what is left of `G12`, and `12` of `R12`.
    const wasInPreviousEpoch = assembler.previous !== undefined && assembler.previous.rowOf(satellite) >= 0;
    if (!REGULAR_SATELLITE.test(name) && !wasInPreviousEpoch && !assembler.conventions.analyzeSample(hasIrregularLists))
      return undefined;
    satellites.push(satellite);
    rest = rest.slice(word.length);
  }
  const isComplete =
    satellites.length === remaining || satellites.length === SATELLITES_PER_LINE || Number.isNaN(remaining);
  if (!isComplete || !CLOCK_OR_NOTHING.test(rest)) return undefined;
  assembler.conventions.reportDeviation(
    "satellites or clock offsets are out of their columns; read them by their words",
    line,
  );
  return { satellites, rest };
}

/** Whether most lists have a satellite that is not written as a letter and two columns. */
function hasIrregularLists(lines: readonly string[]): boolean {
  const lists = lines.flatMap((line) => /\d[.,]\d{7} +[01] *\d{1,3}(.+)/.exec(line)?.[1] ?? []);
  const irregular = lists.filter((list) => !/^(?: *[A-Z][ \d]\d)+(?: *[-+]?\d*[.,]\d+| +0)?$/.test(list));
  return irregular.length > 1 && 2 * irregular.length > lists.length;
}
