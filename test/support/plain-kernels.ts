// The reference implementation of core/rinex/kernels/calls.ts, written as simply as possible and without vectors. The
// fuzzer and the kernel tests compare the kernels with it.

import { ARC_BYTES } from "../../core/rinex/kernels/memory.ts";
import { formatScaled } from "../../core/rinex/number.ts";
import { MAX_VALUE, MIN_VALUE } from "../../core/rinex/observation/epoch.ts";
import { satelliteName } from "../../core/rinex/satellite.ts";

// These functions read nothing, so the parsers handle every line on their slow path, which is meant for irregular
// lines.
export const readNamedRows = () => 0;
export const readWrappedRows = (_lines, _epoch, first) => first;
export const expandRows = () => 0;

const rowsOf = (epoch) => Array.from({ length: epoch.count }, (_, row) => row);
const asLines = (lines) => Buffer.from(lines.map((line) => `${line.trimEnd()}\n`).join(""), "latin1");
const flagsAt = ({ flags }, cell) => String.fromCharCode(flags[cell] & 0xff, flags[cell] >> 8);

function cellsOf(epoch, row) {
  return Array.from({ length: epoch.width(epoch.satellites[row]) }, (_, column) => row * epoch.stride + column);
}

function printCells(epoch, cells) {
  const value = (cell) => (Number.isNaN(epoch.values[cell]) ? "" : formatScaled(epoch.values[cell], 3));
  return cells.map((cell) => value(cell).padStart(14) + flagsAt(epoch, cell)).join("");
}

export function printNamedRows(epoch) {
  return asLines(
    rowsOf(epoch).map((row) => satelliteName(epoch.satellites[row]) + printCells(epoch, cellsOf(epoch, row))),
  );
}

export function printWrappedRows(epoch, perLine) {
  const wrap = (cells) => (cells.length > 0 ? [cells.slice(0, perLine), ...wrap(cells.slice(perLine))] : []);
  return asLines(rowsOf(epoch).flatMap((row) => wrap(cellsOf(epoch, row)).map((cells) => printCells(epoch, cells))));
}

const tracks = new WeakMap();

/**
 * Returns a row's arcs as objects. The bytes that `Arcs` reorders contain only the index of those objects, or 0 for a
 * new row.
 */
function arcsOf(arcs, row) {
  const known = tracks.get(arcs) ?? tracks.set(arcs, [undefined]).get(arcs);
  const handle = new Uint32Array(arcs.bytes.buffer, arcs.starts[row], 1);
  const length = (arcs.starts[row + 1] - arcs.starts[row]) / ARC_BYTES;
  handle[0] ||= known.push(Array.from({ length }, () => ({ differences: [] }))) - 1;
  return known[handle[0]];
}

export function expandLine(line, epoch, all) {
  const arcs = arcsOf(all, epoch.count);
  const cells = cellsOf(epoch, epoch.count);
  const fields = Buffer.from(line).toString("latin1").split(" ");
  for (const [column, arc] of arcs.entries()) {
    const error = integrate(arc, fields[column] ?? "");
    if (error) return error;
    epoch.values[cells[column]] = arc.differences[0] ?? NaN;
  }
  const changes = fields.slice(arcs.length).join(" ");
  if (changes.length > 2 * arcs.length) return "more flags than values";
  if (/[^ &\d]/.test(changes)) return "a flag that is not a digit";
  for (const [column, arc] of arcs.entries()) {
    const patch = (old, change = " ") => (change === " " ? old : change === "&" ? " " : change);
    arc.flags = [...(arc.flags ?? "  ")].map((old, at) => patch(old, changes[2 * column + at])).join("");
    if (all.blankClearsFlags && arc.differences.length === 0) arc.flags = "  ";
    epoch.flags[cells[column]] = Buffer.from(arc.flags).readUInt16LE();
  }
}

function integrate(arc, field) {
  const starts = field[1] === "&";
  if (starts || !field) arc.differences = [];
  if (!field) return;
  if (starts && !/^[0-5]/.test(field)) return "an arc of an order above 5";
  if (starts) arc.order = Number(field[0]);
  else if (arc.differences.length === 0) return "a difference with no open arc";
  const number = field.slice(starts ? 2 : 0);
  if (!/^-?\d+$/.test(number)) return "a field that is not a number";
  const next = [...arc.differences.slice(0, arc.order), Number(number) + 0];
  for (let level = next.length - 2; level >= 0; level--) next[level] += next[level + 1];
  arc.differences = next;
  if (!(next[0] >= MIN_VALUE && next[0] <= MAX_VALUE)) return "a value too wide for RINEX";
}

export function compactRows(epoch, all) {
  const lines = rowsOf(epoch).map((row) => {
    const arcs = arcsOf(all, row);
    const cells = cellsOf(epoch, row);
    const fields = arcs.map((arc, column) => differentiate(arc, epoch.values[cells[column]]));
    const changes = arcs.map((arc, column) => {
      const cleared = all.blankClearsFlags && !fields[column];
      const old = cleared ? "  " : (arc.flags ?? (all.blankClearsFlags ? "  " : "??"));
      arc.flags = cleared ? "  " : flagsAt(epoch, cells[column]);
      return [...arc.flags].map((flag, at) => (flag === old[at] ? " " : flag === " " ? "&" : flag)).join("");
    });
    return `${fields.join(" ")} ${changes.join("")}`;
  });
  return asLines(lines);
}

function differentiate(arc, value) {
  const old = arc.differences.slice(0, 3);
  arc.differences = Number.isNaN(value) ? [] : [value];
  if (Number.isNaN(value)) return "";
  for (const difference of old) arc.differences.push(arc.differences.at(-1) - difference);
  if (old.length > 0 && Math.abs(arc.differences.at(-1)) <= 1e10) return String(arc.differences.at(-1));
  arc.differences = [value];
  return `3&${value}`;
}
