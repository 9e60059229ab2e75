// Reads the list of satellites in an epoch line of version 2 and in its continuation lines.

import { type Satellite, SYSTEMS, satelliteOf, systemIndex } from "../satellite.ts";
import type { Assembler } from "./assembler.ts";
import type { Context } from "./epoch.ts";

export const SATELLITES_PER_LINE = 12;
const LIST_WIDTH = 3 * SATELLITES_PER_LINE;

/**
 * Matches a satellite with or without its letter and padding. A number after more than four blanks is the clock offset
 * instead.
 */
const SATELLITE_WORD = /^(?: *[A-Z] ?\d\d?| {0,4}\d\d?)(?![\d.,])|^[A-Z][ \d]\d(?=\d[.,])/;
const REGULAR_SATELLITE = /^[A-Z][ \d]\d$/;
/**
 * Matches what may follow the list: a clock offset or nothing. An offset without a point is recognized by its five or
 * more leading blanks, which a satellite would not have.
 */
const CLOCK_OR_NOTHING = /^(?: *[-+]?\d*[.,]\d.*| {5}.*|)$/;

export interface SatelliteList {
  satellites: Satellite[];
  /** The text after the list. */
  rest: string;
}

/**
 * Returns the system index for a satellite that is written without a letter: the file's system, or GPS in a mixed file.
 */
export function defaultSystemIndex({ header }: Context): number {
  return systemIndex(SYSTEMS.includes(header.system) ? header.system : "G");
}

/**
 * Reads the part of the list that is on one line. `remaining` is the number of satellites that are still expected, or
 * NaN if it is unknown. Returns undefined if the text is not a valid list.
 */
export function readSatelliteList(
  text: string,
  remaining: number,
  assembler: Assembler,
  line: number,
): SatelliteList | undefined {
  return readByColumns(text, remaining, assembler) ?? readByWords(text, remaining, assembler, line);
}

/**
 * Reads one line of a list that contradicts the count in its epoch line. The list is trusted over the count only if it
 * is exactly in its columns.
 */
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
    // An irregular name can be damaged: `G1` could have been `G12`, and `12` could have been `R12`. So it is accepted
    // only if the previous epoch has the satellite, or if the writer usually writes such names.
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
    "satellites or clock offsets are out of their columns; read them word by word",
    line,
  );
  return { satellites, rest };
}

/** Returns whether most lists in the sample have a satellite that is not written as a letter and two columns. */
function hasIrregularLists(lines: readonly string[]): boolean {
  const lists = lines.flatMap((line) => /\d[.,]\d{7} +[01] *\d{1,3}(.+)/.exec(line)?.[1] ?? []);
  const irregular = lists.filter((list) => !/^(?: *[A-Z][ \d]\d)+(?: *[-+]?\d*[.,]\d+| +0)?$/.test(list));
  return irregular.length > 1 && 2 * irregular.length > lists.length;
}
