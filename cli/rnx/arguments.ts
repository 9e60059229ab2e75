import { describeChoice, UsageError } from "../../core/rinex/errors.ts";
import { type Command, FLAGS, type Flag, REFUSED_FLAGS } from "./flags.ts";

export interface ParsedArguments {
  command: Command;
  /** The flag that set each option, so that an error message can name the flag that the user typed. */
  flagOf: Map<string, string>;
}

/** The column in which the descriptions of `-help` start. */
const HELP_COLUMN = 35;

const FLAGS_BY_NAME = new Map(
  Object.values(FLAGS).flatMap((flags) =>
    flags.flatMap((flag) => flag.names.map((name): [string, Flag] => [name, flag])),
  ),
);

/** Parses flags as gfzrnx does. A flag has one or two dashes, and its value follows a blank, `=` or `:`. */
export async function parseArguments(args: readonly string[]): Promise<ParsedArguments> {
  const command: Command = {};
  const flagOf = new Map([["input", "-finp"]]);
  // Scripts often pass an empty argument in place of an optional flag.
  const rest = args.filter((word) => word !== "");
  // The next word is a value unless it is a flag. Flags start with a letter, except for -4to9, so -5 is a value.
  const valueFollows = (): boolean => rest.length > 0 && !/^--?[A-Za-z]/.test(rest[0]) && !/^--?4to9/.test(rest[0]);

  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const match = /^--?([\w-]+)(?:[=:](.*))?$/s.exec(word);
    if (!match) throw new UsageError(`"${word}" does not belong to a flag; input files must follow -finp`);
    const [, name, attached] = match;
    const flag = FLAGS_BY_NAME.get(name.toLowerCase());
    if (!flag) throw new UsageError(`-${name}: ${await explainUnknownFlag(name)}`);
    if (!flag.value && attached !== undefined) throw new UsageError(`-${name} takes no value`);

    const values = attached === undefined ? [] : [attached];
    const maxValues = maxValuesOf(flag);
    while (values.length < maxValues && valueFollows()) values.push(rest.shift() as string);
    if (values.length === 0 && flag.value?.startsWith("<"))
      throw new UsageError(`-${name} needs a value: ${flag.value}`);
    for (const value of values.length > 0 ? values : [""]) {
      const changes = flag.set(value, command);
      for (const option of Object.keys(changes)) flagOf.set(option, `-${name}`);
      Object.assign(command, changes);
    }
  }
  return { command, flagOf };
}

function maxValuesOf({ value }: Flag): number {
  if (!value) return 0;
  return value.endsWith("...") ? Infinity : 1;
}

async function explainUnknownFlag(name: string): Promise<string> {
  if (Object.hasOwn(REFUSED_FLAGS, name)) return REFUSED_FLAGS[name];
  const { closest } = await import("fastest-levenshtein");
  return `unknown flag; the nearest is -${closest(name.toLowerCase(), [...FLAGS_BY_NAME.keys()])}`;
}

/**
 * Formats a usage error with the flag's name in place of the option's. If the option has a list of valid values, the
 * message suggests the nearest one.
 */
export async function explainUsageError(error: UsageError, flagOf: ParsedArguments["flagOf"]): Promise<string> {
  const { option, detail, choice } = error;
  if (!option) return error.message;
  const flag = flagOf.get(option) ?? option;
  if (!choice) return `${flag}: ${detail}`;
  const { closest } = await import("fastest-levenshtein");
  // The value "keep" is not listed, because the command line has the flag -kv for it.
  const listed = choice.valid.filter((value) => value !== "keep");
  const nearest = closest(choice.given, choice.valid);
  return `${flag}: ${describeChoice({ given: choice.given, valid: listed })}; the nearest is ${nearest}`;
}

export function formatHelp(): string {
  const groups = Object.entries(FLAGS).map(([title, flags]) => {
    const lines = flags.map(({ names, value = "", help }) => {
      const synopsis = `  ${names.map((name) => `-${name}`).join(", ")} ${value}`;
      if (synopsis.length < HELP_COLUMN) return synopsis.padEnd(HELP_COLUMN) + help;
      return `${synopsis.trimEnd()}\n${" ".repeat(HELP_COLUMN)}${help}`;
    });
    return `${title}\n${lines.join("\n")}\n`;
  });
  return [
    "Usage: rnx [-finp FILE...] [-fout FILE] [FLAG...]\nChecks, converts, splices, splits, edits and reports on RINEX files, with gfzrnx's flags.\n",
    ...groups,
  ].join("\n");
}
