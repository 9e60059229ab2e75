import { describeChoice, UsageError } from "../../core/rinex/errors.ts";
import { type Command, FLAGS, type Flag, REFUSED_FLAGS } from "./flags.ts";

export interface ParsedArguments {
  command: Command;
  /** For each option, the flag that set it, so that errors can speak of what was typed. */
  flagOf: Map<string, string>;
}

const FLAGS_BY_NAME = new Map(
  Object.values(FLAGS).flatMap((flags) =>
    flags.flatMap((flag) => flag.names.map((name): [string, Flag] => [name, flag])),
  ),
);

/** Reads flags as gfzrnx does: one dash or two, and a value after a blank or `=`. */
export async function parseArguments(args: readonly string[]): Promise<ParsedArguments> {
  const command: Command = {};
  const flagOf = new Map([["input", "-finp"]]);
  // Scripts pass an empty word where they have no flag to give.
  const rest = args.filter((word) => word !== "");
  const valueFollows = (): boolean => rest.length > 0 && !/^--?[A-Za-z]/.test(rest[0]) && !/^--?4to9/.test(rest[0]);

  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const match = /^--?([\w-]+)(?:[=:](.*))?$/s.exec(word);
    if (!match) throw new UsageError(`"${word}" belongs to no flag; input files follow -finp`);
    const [, name, attached] = match;
    const flag = FLAGS_BY_NAME.get(name.toLowerCase());
    if (!flag) throw new UsageError(`-${name}: ${await explainUnknownFlag(name)}`);
    if (!flag.value && attached !== undefined) throw new UsageError(`-${name} takes no value`);

    const values = attached === undefined ? [] : [attached];
    const maxValues = !flag.value ? 0 : flag.value.endsWith("...") ? Infinity : 1;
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

async function explainUnknownFlag(name: string): Promise<string> {
  if (Object.hasOwn(REFUSED_FLAGS, name)) return REFUSED_FLAGS[name];
  const { closest } = await import("fastest-levenshtein");
  return `unknown flag; the nearest is -${closest(name.toLowerCase(), [...FLAGS_BY_NAME.keys()])}`;
}

/** A usage error in the words of the command line, with the nearest valid value where there is a list of them. */
export async function explainUsageError(error: UsageError, flagOf: ParsedArguments["flagOf"]): Promise<string> {
  const { option, detail, choice } = error;
  if (!option) return error.message;
  const flag = flagOf.get(option) ?? option;
  if (!choice) return `${flag}: ${detail}`;
  const { closest } = await import("fastest-levenshtein");
  // The command line has a flag of its own for keeping the version.
  const listed = choice.valid.filter((value) => value !== "keep");
  const nearest = closest(choice.given, choice.valid);
  return `${flag}: ${describeChoice({ given: choice.given, valid: listed })}; the nearest is ${nearest}`;
}

export function formatHelp(): string {
  const groups = Object.entries(FLAGS).map(([title, flags]) => {
    const lines = flags.map(({ names, value = "", help }) => {
      const synopsis = `  ${names.map((name) => `-${name}`).join(", ")} ${value}`;
      return `${synopsis.length > 34 ? `${synopsis.trimEnd()}\n${" ".repeat(35)}` : synopsis.padEnd(35)}${help}`;
    });
    return `${title}\n${lines.join("\n")}\n`;
  });
  return [
    "Usage: rnx [-finp FILE...] [-fout FILE] [FLAG...]\nChecks, converts, splices, splits, edits and reports on RINEX files, with gfzrnx's flags.\n",
    ...groups,
  ].join("\n");
}
