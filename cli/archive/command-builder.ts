// The functions with which the commands are defined, and the options that several commands share.

import { type Command, InvalidArgumentError } from "commander";
import { FILTERS } from "../../core/archive/catalog/filters.ts";
import { TOKEN_VARIABLE } from "./client/http.ts";

export interface CommandHelp {
  /** The name of the command and its arguments, in the notation of Commander. */
  usage: string;
  /** One line for the list of commands. */
  summary: string;
  /** What the command does and when to use it. Each element is a paragraph of the command's own help. */
  paragraphs: string[];
}

/** Adds a command to `parent`, which is by default the program itself. `action` returns the exit status. */
type AddCommand = <Args extends unknown[]>(
  help: CommandHelp,
  action: (...args: Args) => Promise<number>,
  parent?: Command,
) => Command;

export interface CommandBuilder {
  /** Adds a command that only has subcommands. */
  group(help: CommandHelp): Command;
  command: AddCommand;
  /** Adds a command that works on any archive, local or deployed. */
  clientCommand: AddCommand;
  /** Adds a client command that also has the search filters. */
  filterCommand: AddCommand;
  /** Adds a client command that also has `--reason`. */
  decisionCommand: AddCommand;
}

/** Converts the name of an option to its flag, such as `publicUrl` to `--public-url`. */
export const toFlag = (name: string): string => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** The values of a repeated option are joined with commas. */
export const joinRepeated = (value: string, earlier?: string): string => (earlier ? `${earlier},${value}` : value);

export function wholeNumberParser(min: number, max: number): (text: string) => number {
  return (text) => {
    if (!/^-?\d+$/.test(text) || Number(text) < min || Number(text) > max)
      throw new InvalidArgumentError(`It takes a whole number from ${min} to ${max}.`);
    return Number(text);
  };
}

/** `setExitStatus` receives the exit status of the command that runs. */
export function createCommandBuilder(root: Command, setExitStatus: (status: number) => void): CommandBuilder {
  const group = (help: CommandHelp, parent = root): Command =>
    parent.command(help.usage).summary(help.summary).description(help.paragraphs.join("\n\n"));
  const command: AddCommand = (help, action, parent) =>
    group(help, parent).action(async (...args) => setExitStatus(await action(...(args as Parameters<typeof action>))));
  const clientCommand: AddCommand = (...args) =>
    command(...args)
      .option(
        "--url <address>",
        `use the served or deployed archive at this address; put its token or your key in ${TOKEN_VARIABLE}`,
      )
      .option("--data <folder>", "use the local archive in this folder")
      .option(
        "--outputs <file>",
        "use the deployed archive that this SST outputs file describes, with your AWS credentials (default .sst/outputs.json)",
      );
  const filterCommand: AddCommand = (...args) => {
    const added = clientCommand(...args);
    for (const [name, { description = "" }] of Object.entries(FILTERS)) {
      added.option(`${toFlag(name)} <value>`, description, joinRepeated);
    }
    return added;
  };
  const decisionCommand: AddCommand = (...args) =>
    clientCommand(...args).option("--reason <text>", "your reason, which the audit log keeps");
  return { group, command, clientCommand, filterCommand, decisionCommand };
}
