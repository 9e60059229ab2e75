import { readFileSync } from "node:fs";
import { PREFIX } from "../../core/archive/bucket/keys.ts";
import { CONFIG_KINDS, type ConfigFile, SETTING_HELP } from "../../core/archive/documents/config.ts";
import { asFileError, UsageError } from "../../core/rinex/errors.ts";
import { decodeTextFile } from "../../core/rinex/input/encoding.ts";
import { parseStationTable } from "../../core/toolbox/index.ts";
import type { ChangedConfig, Config, RemovedConfigFile, StoredConfigFile } from "../../functions/api/config.ts";
import { type Client, routePath } from "./client/client.ts";
import { type ClientOptions, readArchive, withArchive } from "./connect.ts";
import { formatCount, formatTable, printLine, warn } from "./print.ts";
import { previewSiteLogs, removeSiteLogs, storeSiteLogs } from "./site-log-command.ts";

const KINDS: readonly string[] = CONFIG_KINDS;
const SCOPE_NOTICE = "It applies to new uploads. To apply it to earlier uploads, run reprocess.";

export const CONFIG_USAGE = `
  config                          shows the settings and the stored files
  config set NAME=VALUE...        changes settings
  config settings FILE            changes the settings that a JSON file lists
  config stations FILE            replaces the table of 4- and 9-character names
  config crux FILE                replaces the header editing rules
  config site-log FILE...         stores site logs, and reprocesses their stations
  config site-log --dry-run FILE...
                                  shows what these logs would change
  config show|remove stations|crux
                                  prints or removes a stored file
  config show|remove site-log STATION [VERSION]
                                  prints or takes back a log, or one version`;

/** Runs `config`. `words` are the arguments after the action; see `CONFIG_USAGE`. */
export async function configCommand(
  action: string | undefined,
  words: string[],
  options: ClientOptions & { dryRun?: boolean },
): Promise<number> {
  const usageError = (): UsageError => new UsageError(`config is used in one of these ways:${CONFIG_USAGE}`);
  if (options.dryRun && action !== "site-log") throw new UsageError("--dry-run is only for config site-log");
  if (action === undefined) return readArchive(options, async (client) => printConfig(await client.get("/api/config")));
  if (words.length === 0) throw usageError();

  if (action === "set" || action === "settings") {
    const changes = action === "set" ? Object.fromEntries(words.map(parseAssignment)) : readSettingsFile(words[0]);
    return withArchive(options, (client) => setSettings(client, changes), { createsArchive: true });
  }
  if (KINDS.includes(action)) {
    if (action !== "site-log" && words.length > 1) throw usageError();
    const files = words.map((name) => ({ name, text: readText(name) }));
    if (options.dryRun) return readArchive(options, (client) => previewSiteLogs(client, files));
    const store = (client: Client): Promise<number> =>
      action === "site-log" ? storeSiteLogs(client, files, options) : storeFile(client, action, files[0]);
    return withArchive(options, store, { createsArchive: true });
  }
  const [kind, station, version] = words;
  if (
    (action !== "show" && action !== "remove") ||
    !KINDS.includes(kind) ||
    words.length > 3 ||
    (kind === "site-log" && !/^\w{4}(\w{5})?$/.test(station ?? ""))
  )
    throw usageError();
  if (action === "remove" && kind === "site-log")
    return withArchive(options, (client) => removeSiteLogs(client, station, version, options));
  const path = routePath`/api/config/files/${kind}`;
  if (action === "remove") {
    const { key } = await withArchive(options, (client) =>
      client.post<RemovedConfigFile>(`${path}/remove`, { station }),
    );
    printLine(`removed ${key}\n${SCOPE_NOTICE}`);
    return 0;
  }
  const file = await readArchive(options, (client) => client.get<ConfigFile>(path, { station, version }));
  process.stdout.write(file.text);
  return 0;
}

async function setSettings(client: Client, changes: unknown): Promise<number> {
  const changed = await client.post<ChangedConfig>("/api/config/settings", changes);
  if (changed.wereLost)
    warn(
      "the settings were lost. The settings that you did not give now have their defaults, and only the files listed below are in use. " +
        `If a station table, crux rules or a site log is missing there, store it again; ${PREFIX.configVersions} has every version`,
    );
  return printConfig(changed);
}

async function storeFile(client: Client, kind: string, file: ConfigFile): Promise<number> {
  const path = routePath`/api/config/files/${kind}`;
  // An earlier file that is absent or damaged must not keep the new one out. The next request reports any other error.
  const earlier = await client.get<ConfigFile>(path).catch(() => undefined);
  const { key } = await client.post<StoredConfigFile>(path, file);
  printLine(`stored ${file.name} as ${key}`);
  if (kind === "stations") printLine(describeTableChange(earlier, file));
  else if (earlier) printLine("It replaces all earlier rules.");
  printLine(SCOPE_NOTICE);
  return 0;
}

function describeTableChange(earlier: ConfigFile | undefined, file: ConfigFile): string {
  const table = parseStationTable(file);
  const rows = formatCount(table.size, "row");
  if (!earlier) return `The table has ${rows}.`;
  const before = parseStationTable(earlier);
  const dropped = [...before].filter(([site, station]) => table.get(site) !== station).map(([, station]) => station);
  const loss = dropped.length > 0 ? ` No longer listed: ${dropped.join(", ")}.` : "";
  return `It replaces the whole table, which had ${formatCount(before.size, "row")} and now has ${rows}.${loss}`;
}

function printConfig({ settings, files }: Config): number {
  printLine(
    formatTable(Object.entries(settings).map(([name, value]) => [name, String(value), SETTING_HELP[name] ?? ""])),
  );
  if (files.length > 0) printLine(`\n${formatTable(files.map(({ key, modified }) => [key, modified]))}`);
  return 0;
}

function readText(path: string): string {
  try {
    return decodeTextFile(readFileSync(path));
  } catch (error) {
    throw asFileError(error, path);
  }
}

function parseAssignment(word: string): [string, unknown] {
  const [, name, text] = /^(\w+)=(.*)$/.exec(word) ?? [];
  if (!name) throw new UsageError(`"${word}" is not NAME=VALUE`);
  return [name, /^(true|false|-?\d+(\.\d+)?)$/.test(text) ? JSON.parse(text) : text];
}

/** Reads settings from a JSON file. Bookkeeping fields are ignored, so a copy of the stored settings is accepted. */
function readSettingsFile(file: string): unknown {
  const text = readText(file);
  try {
    const {
      schemaVersion: _format,
      revision: _revision,
      files: _files,
      lastChange: _change,
      ...settings
    } = JSON.parse(text);
    return settings;
  } catch (error) {
    throw new UsageError((error as Error).message, { file });
  }
}
