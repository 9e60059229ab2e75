import { runInNewContext } from "node:vm";
import { BadDataError } from "../../../rinex/errors.ts";
import type { TextLine } from "../../model/text-lines.ts";
import { type Crux, isWithinSpan, type Replacement, type RuleTarget, rulesFor } from "./rules.ts";

const REGEXP_TIMEOUT_MILLISECONDS = 2000;
const POSIX_CLASSES: Readonly<Record<string, string>> = {
  alpha: "A-Za-z",
  digit: "0-9",
  alnum: "A-Za-z0-9",
  upper: "A-Z",
  lower: "a-z",
  space: "\\s",
  print: " -~",
  ascii: "\\0-\\x7f",
  punct: "!-\\/:-@\\[-`{-~",
  xdigit: "0-9A-Fa-f",
  blank: " \\t",
};

/**
 * Compiles a Perl regular expression. The syntax is mostly that of JavaScript. This translates a leading `(?i)`,
 * `\Q…\E`, POSIX classes and the anchors `\A`, `\z` and `\Z`, and refuses the escapes that have no translation.
 */
export function compilePerlPattern(source: string, line: TextLine): RegExp {
  const ignoresCase = source.startsWith("(?i)");
  const pattern = source
    .slice(ignoresCase ? 4 : 0)
    .replace(/\\Q(.*?)(?:\\E|$)|\\(.)|\[:(\w+):]/g, (whole, quoted, escaped, name) => {
      if (quoted !== undefined) return quoted.replace(/\W/g, "\\$&");
      if (name) return Object.hasOwn(POSIX_CLASSES, name) ? POSIX_CLASSES[name] : whole;
      if (/[GKNRXhHpP]/.test(escaped)) throw line.createError(`\\${escaped} is not supported in a regular expression`);
      if (escaped === "A") return "^";
      return escaped === "z" || escaped === "Z" ? "$" : whole;
    });
  try {
    return new RegExp(pattern, ignoresCase ? "gi" : "g");
  } catch (error) {
    throw line.createError((error as Error).message);
  }
}

/** Applies the `replace` rules to the raw lines of a header, before the header is parsed. */
export function replaceInLines(
  lines: readonly string[],
  crux: Crux,
  { kind, station, second }: RuleTarget,
): readonly string[] {
  const rules = rulesFor(crux.replacements, kind, station).filter((rule) => isWithinSpan(rule.span, second));
  return rules.reduce(applyReplacement, lines);
}

function applyReplacement(lines: readonly string[], { from, to, location }: Replacement): string[] {
  const mapLines = (change: (line: string) => string): string[] =>
    lines.map((line) => line && change(line.padEnd(80)).trimEnd());
  if (typeof from === "string") return mapLines((line) => line.replaceAll(from, () => to));
  // Perl's group references `${1}` and `\1` both become `$01`, which a following digit cannot change.
  const template = to.replace(/\$\{(\d)}|\\(\d)/g, "$$0$1$2");
  const work = (): string[] => mapLines((line) => line.replace(from, template));
  try {
    // A pattern can backtrack almost endlessly, and only the timeout of `node:vm` can interrupt it.
    return runInNewContext("work()", { work }, { timeout: REGEXP_TIMEOUT_MILLISECONDS });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    throw new BadDataError(
      "over-limit",
      `the regular expression took more than ${REGEXP_TIMEOUT_MILLISECONDS} ms on one header`,
      { file: location },
    );
  }
}
