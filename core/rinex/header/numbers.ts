// A number cut at its columns can become another that looks as good. So each is read whole, wherever it stands, and
// given to the field that it lies nearest to.
import type { Note } from "../findings.ts";
import { parseReal } from "../number.ts";
import { type HeaderRecord, headerRecord, labelledComment } from "./header.ts";
import { compose, fieldsOf, isNumeric, type Placed, readFields } from "./labels.ts";
import { LABELS } from "./table.ts";

interface Reading {
  values: Record<string, string>;
  /** Where the text starts that no field takes. */
  end: number;
  /** The columns by which its words were moved against each other. */
  cost: number;
}

/** An exponent has two digits, or three where no further number is glued to it. */
const NUMBER = /^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[DdEe][-+ ]?(?:\d{3}(?![\d.,])|\d\d?))?/;
/** A number is left over only where no field can take it. */
const LEFT_OVER = 100;

/** The record with its numbers in their columns. One that has no single reading is kept as a comment. */
export function alignNumbers(entry: HeaderRecord, line: number, note: Note): HeaderRecord[] {
  const { label, text } = entry;
  const all = fieldsOf(label);
  if (!all.some(isNumeric) || label === "RINEX VERSION / TYPE") return [entry];
  const afterText = all.findLastIndex(({ format }) => format === "text") + 1;
  const fields = all.slice(afterText).filter(({ format }) => format !== "list");
  const list = all.find(({ format }) => format === "list");
  const start = afterText > 0 ? text.slice(0, fields[0].at).search(/[-+\d.]*$/) : 0;

  const [best, next] = readings(text, fields, list !== undefined, start, 0).sort((a, b) => a.cost - b.cost);
  const byColumn = readFields(entry);
  const reading = best && best.cost !== next?.cost ? best : undefined;
  const values = reading?.values ?? (fields.every((field) => fillsItsColumns(text, field)) ? byColumn : undefined);
  const wild = fields.find(({ name, range }) => range && values?.[name] && !inRange(Number(values[name]), range));
  if (!values || wild) {
    const cause = wild ? `${values?.[wild.name]} is out of range` : "its numbers have no single reading";
    // What is worked out anew has a reader of its own, which may still find the types or the time system in it.
    const stays = LABELS[label].difference === "restated";
    note("field-corrupt", `${label}: ${cause}${stays ? "" : "; kept the line as a comment"}`, { line });
    return stays ? [entry] : labelledComment(entry);
  }
  const moved = fields.find((field) => !agree(field, values[field.name] ?? "", byColumn[field.name]));
  if (!reading || !moved) return [entry];

  if (/\d,\d/.test(text)) noteDecimalComma(note, line);
  else note("field-repaired", `${label}: the fields are out of their columns; read as ${spelt(values)}`, { line });
  const lead = Object.fromEntries(all.slice(0, afterText).map(({ name, at, width }) => [name, text.substr(at, width)]));
  const aligned = compose(label, { ...lead, ...values }).text.slice(0, list?.at);
  const rest = list ? text.slice(reading.end).replace(/^ */, aligned.endsWith(" ") ? "" : " ") : "";
  return [{ ...headerRecord(label, aligned + rest), exact: values }];
}

export function noteDecimalComma(note: Note, line: number): void {
  note("writer-habit", "numbers have a decimal comma; read as a point", { line });
}

/** Every way to give the words from `from` on to these fields in order. `drift` is how far off the word before stood. */
function readings(text: string, fields: readonly Placed[], listed: boolean, from: number, drift: number): Reading[] {
  const skipped = text.slice(from).search(/\S/);
  if (skipped < 0) return [{ values: {}, end: from, cost: 0 }];
  const at = from + skipped;
  const rest = text.slice(at);
  const isNumber = NUMBER.test(rest);
  const beyond = fields.length === 0 || at >= endOf(fields[fields.length - 1]);
  const standsApart = skipped > 0 || listed;
  const leaves = (beyond && standsApart) || (listed && !isNumber && from > 0 && !/^[.,]/.test(rest));
  const left = { values: {}, end: from, cost: isNumber || !beyond ? LEFT_OVER : 0 };

  const taken = fields.flatMap((field, index) => {
    const word = wordFor(field, rest);
    if (!word || (beyond && !isNumber && Math.abs(at - field.at - drift) > field.width)) return [];
    const own = isNumeric(field) ? at + word.length - endOf(field) : at - field.at;
    const value = isNumeric(field) ? word.replace(",", ".").replace(" ", "+") : word;
    return readings(text, fields.slice(index + 1), listed, at + word.length, own).map((later) => ({
      values: { [field.name]: value, ...later.values },
      end: later.end,
      cost: later.cost + Math.abs(own - drift),
    }));
  });
  return leaves && (isNumber || taken.length === 0) ? [...taken, left] : taken;
}

function wordFor(field: Placed, text: string): string | undefined {
  if (!isNumeric(field)) {
    const word = /^[A-Za-z][A-Za-z\d]*/.exec(text)?.[0];
    // An hour's letter may touch the number of its satellite.
    return word && word.length > field.width ? (field.name === "hour" ? word[0] : undefined) : word;
  }
  const number = NUMBER.exec(text)?.[0];
  if (number === undefined || /^[\d.,]/.test(text.slice(number.length))) return undefined;
  const whole = /^[-+]?\d+/.exec(number)?.[0] ?? "";
  const fits = field.format === "real" || whole.length <= field.width - (field.decimals && field.decimals + 1);
  return fits && (field.format !== "integer" || /^[-+]?\d+(\.0*)?$/.test(number)) ? number : undefined;
}

function fillsItsColumns(text: string, field: Placed): boolean {
  const cell = text.slice(field.at, endOf(field));
  if (!isNumeric(field) || !cell.trim()) return true;
  const [before = " ", after = " "] = [text[field.at - 1], text[endOf(field)]];
  const starts = /^[-+ ]/.test(cell) || before === " ";
  return starts && !/[\d.,]/.test(after) && wordFor(field, cell.trimStart()) === cell.trimStart();
}

function agree(field: Placed, value: string, byColumn: string): boolean {
  return value === byColumn || (isNumeric(field) && parseReal(value) === parseReal(byColumn));
}

function endOf({ at, width }: Placed): number {
  return at + width;
}

function inRange(value: number, [least, most]: readonly [number, number]): boolean {
  return value >= least && value <= most;
}

function spelt(values: Readonly<Record<string, string>>): string {
  return Object.values(values).join(" ");
}
