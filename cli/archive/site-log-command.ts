// The part of `config` that stores, previews and removes site logs.

import { siteOf } from "../../core/archive/bucket/names.ts";
import type { ConfigFile } from "../../core/archive/documents/config.ts";
import type { AffectedFile, SiteLogPreview } from "../../core/archive/operate/site-log-preview.ts";
import { describePlace } from "../../core/rinex/errors.ts";
import { groupBy, parseSiteLog } from "../../core/toolbox/index.ts";
import type { RemovedConfigFile, StoredConfigFile } from "../../functions/api/config.ts";
import type { Client } from "./client/client.ts";
import type { ClientOptions } from "./connect.ts";
import { runJob } from "./job-commands.ts";
import { printLine, warn } from "./print.ts";

/** The files without a country are included, since the log may give them one. */
function reprocessStations(client: Client, stations: readonly string[], archive: ClientOptions): Promise<number> {
  const selected = new Set(stations.flatMap((station) => [station, `${siteOf(station)}00XXX`]));
  return runJob(client, { kind: "reprocess", select: { station: [...selected].join() }, refused: false }, archive);
}

/**
 * Stores site logs, and starts a job that reprocesses the stations whose log in force is among them. If one log cannot
 * be read, none is stored.
 */
export async function storeSiteLogs(
  client: Client,
  files: readonly ConfigFile[],
  archive: ClientOptions,
): Promise<number> {
  for (const file of files) parseSiteLog(file);
  const stations: string[] = [];
  let status = 0;
  try {
    for (const file of files) {
      const { key, station, version, inForce, warnings } = await client.post<StoredConfigFile>(
        "/api/config/files/site-log",
        file,
      );
      if (station && inForce) stations.push(station);
      printLine(`stored ${file.name} as ${inForce ? key : `version ${version} of ${station}, which is not in force`}`);
      for (const warning of warnings) warn(`warning: ${warning}`);
    }
  } finally {
    // The logs that were stored before a failure are in force, so their files must be validated in any case.
    if (stations.length > 0) status = await reprocessStations(client, stations, archive);
  }
  return status;
}

/** Takes back one version or all. If another version is then in force, the station is reprocessed with it. */
export async function removeSiteLogs(
  client: Client,
  given: string,
  version: string | undefined,
  archive: ClientOptions,
): Promise<number> {
  const body = { station: given, version };
  const { station = given, versionInForce } = await client.post<RemovedConfigFile>(
    "/api/config/files/site-log/remove",
    body,
  );
  printLine(`took back ${version === undefined ? "all versions" : `version ${version}`} of the site log of ${station}`);
  if (versionInForce === undefined) {
    printLine(`${station} has no site log in force. To apply that to earlier uploads, run reprocess.`);
    return 0;
  }
  printLine(`version ${versionInForce} of ${station} is in force`);
  return reprocessStations(client, [station], archive);
}

/** Prints what storing these logs would change. */
export async function previewSiteLogs(client: Client, files: readonly ConfigFile[]): Promise<number> {
  const logs = files.map((file) => ({ file, ...parseSiteLog(file) }));
  for (const { cause, place } of logs.flatMap(({ warnings }) => warnings))
    warn(`warning: ${describePlace(place)}${cause}`);
  const complete = [...new Set(logs.map(({ station }) => station).filter((station) => station.length === 9))];
  const ownerOf = (id: string): string => {
    const matching = complete.filter((station) => station.startsWith(id));
    return matching.length === 1 ? matching[0] : id;
  };
  for (const group of groupBy(logs, ({ station }) => ownerOf(station)).values()) {
    const pages: SiteLogPreview[] = [];
    do {
      const body = { files: group.map(({ file }) => file), cursor: pages.at(-1)?.cursor };
      pages.push(await client.post<SiteLogPreview>("/api/config/site-log-preview", body));
    } while (pages.at(-1)?.cursor);
    printPreview(pages);
  }
  printLine("This was a dry run. Nothing was stored.");
  return 0;
}

/** This many names are printed for the files that change in the same way. Of more, the first and the last are. */
const MAX_LISTED_NAMES = 6;

function printPreview(pages: readonly SiteLogPreview[]): void {
  const [{ station, inForce, corrects, warnings }] = pages;
  for (const warning of warnings) warn(`warning: ${warning}`);
  if (inForce === null) {
    printLine(`${station}: the log in force would stay, and no file would change`);
    return;
  }
  const files = pages.flatMap((page) => page.files);
  const examined = pages.reduce((sum, page) => sum + page.examined, 0);
  const mode = corrects ? "headers are corrected" : "headers are only compared";
  printLine(
    `${station}: ${inForce} would be in force, and affects ${files.length} of ${examined} observation files (${mode})`,
  );
  for (const [effect, same] of groupBy(files, (file) => describeEffect(file, corrects))) {
    const names = same.map(({ name }) => name);
    const listed =
      names.length > MAX_LISTED_NAMES ? [names[0], `and ${names.length - 2} more, up to`, names.at(-1)] : names;
    printLine(`${effect}\n${listed.map((name) => `    ${name}`).join("\n")}`);
  }
}

function describeEffect(
  { newStation, statusBefore, statusAfter, differences }: AffectedFile,
  corrects: boolean,
): string {
  const lines = [
    ...(newStation ? [`published as ${newStation}`] : []),
    statusBefore === statusAfter ? `stays ${statusAfter}` : `${statusBefore} -> ${statusAfter}`,
    ...differences.map(({ item, header, log }) =>
      corrects ? `${item}: "${header}" -> "${log}"` : `${item}: "${header}" in the header, "${log}" in the log`,
    ),
  ];
  return lines.map((line) => `  ${line}`).join("\n");
}
