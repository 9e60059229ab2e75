import { encodeText } from "../../../rinex/header/header.ts";
import { fieldsOf, formatField, isLabel, isNumeric } from "../../../rinex/header/labels.ts";
import type { TextLine } from "../../model/text-lines.ts";
import { hasPlaceholder } from "./placeholders.ts";
import type { Scope, Update } from "./rules.ts";
import { readSpan } from "./scope.ts";

/** Matches `"LABEL" [+ from to] [+ index:"value"] : body`, where the optional parts are a time span and a condition. */
const RULE_HEAD = /^"([^"]*)"\s*(?:\+\s*(\d+:\d+)\s+(\d+:\d+)\s*)?(?:\+?\s*(\d+)\s*:\s*"([^"]*)"\s*(?=:))?:\s*(.*)$/;
/** Matches one `index: "value"` of a list in braces. The quotes are optional. */
const ELEMENT = /^[\s,]*(\d+)\s*:\s*(?:"([^"]*)"|([^\s,"}]+))/;
const BLANK_OR_COMMENT = /^\s*(#.*)?$/;

/**
 * Parses one `update_insert` rule. `following` contains the rest of the file. If the rule has a list that continues on
 * further lines, those lines are removed from `following`.
 */
export function parseUpdate(text: string, scope: Scope, line: TextLine, following: TextLine[]): Update {
  const head = RULE_HEAD.exec(text);
  if (!head) throw line.createError('expected "LABEL" : { 0: "value" }, "LABEL" : "line" or "LABEL" : [ "line", ... ]');
  const [, label, from, to, index, value, body] = head;
  if (!isLabel(label)) throw line.createError(`"${label}" is not a header label`);
  if (label === "RINEX VERSION / TYPE" || label === "END OF HEADER")
    throw line.createError(`${label} cannot be updated`);

  const ruleSpan = from ? readSpan(from, to, line) : scope.span;
  const span = { from: Math.max(ruleSpan.from, scope.span.from), to: Math.min(ruleSpan.to, scope.span.to) };
  const condition = index ? { index: Number(index), value: checkValue(label, Number(index), value, line) } : undefined;
  const rule = { ...scope, span, location: line.location, label, condition };
  if (body.startsWith("{")) return { ...rule, elements: readElements(label, body.slice(1), line) };
  if (condition) throw line.createError("a condition needs elements in { }, not whole lines");
  return { ...rule, lines: readLines(label, body, line, following) };
}

function readElements(label: string, body: string, line: TextLine): Map<number, string> {
  const elements = new Map<number, string>();
  let rest = body;
  for (let match = ELEMENT.exec(rest); match; match = ELEMENT.exec(rest)) {
    elements.set(Number(match[1]), checkValue(label, Number(match[1]), match[2] ?? match[3], line));
    rest = rest.slice(match[0].length);
  }
  // The closing brace may be missing, as it is in gfzrnx's own example for the command line.
  if (elements.size === 0 || !BLANK_OR_COMMENT.test(rest.replace(/^[\s,]*}?/, ""))) {
    throw line.createError(`expected an element such as 0: "value" at "${rest.trim()}"`);
  }
  return elements;
}

/** Checks that a value fits a field of a header record, and returns the value in the header's encoding. */
function checkValue(label: string, index: number, value: string, line: TextLine): string {
  const fields = fieldsOf(label);
  const field = fields[index];
  if (!field) throw line.createError(`${label} has the elements 0 to ${fields.length - 1}, not ${index}`);
  const bytes = encodeText(value);
  if (label !== "COMMENT" && !hasPlaceholder(value) && formatField(field, bytes) === undefined) {
    const kind = !isNumeric(field) ? "text" : field.format === "integer" ? "a whole number" : "a number";
    throw line.createError(`element ${index} of ${label} takes ${kind} of ${field.width} characters, not "${value}"`);
  }
  return bytes;
}

/** Reads the body of a rule that gives whole header lines: either one quoted line, or a list of them in brackets. */
function readLines(label: string, body: string, first: TextLine, following: TextLine[]): string[] {
  const isList = body.startsWith("[");
  const lines: string[] = [];
  let line = first;
  let rest = isList ? body.slice(1) : body;
  for (;;) {
    const quoted = /^[\s,]*"([^"]*)"/.exec(rest);
    if (quoted) {
      const text = encodeText(quoted[1].trimEnd());
      if (text.length > 60 && label !== "COMMENT" && !hasPlaceholder(text))
        throw line.createError(`the line has ${text.length} characters, not 60`);
      lines.push(text);
      rest = rest.slice(quoted[0].length);
      if (isList) continue;
    }
    const closed = isList ? /^[\s,]*]/.exec(rest) : quoted && [""];
    const remainder = closed ? rest.slice(closed[0].length) : rest.replace(/^\s*,/, "");
    if (!BLANK_OR_COMMENT.test(remainder) || !(closed || isList)) {
      throw line.createError(`expected a line in double quotes at "${rest.trim()}"`);
    }
    if (closed) return lines;
    const next = following.shift();
    if (!next) throw first.createError("the list that starts here has no closing ]");
    line = next;
    rest = next.text;
  }
}
