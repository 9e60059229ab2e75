// The commands `key`, `station` and `audit`.

import type { AuditEntry } from "../../core/archive/documents/audit.ts";
import type { AuditPage } from "../../core/archive/documents/audit-search.ts";
import { MAX_AUDIT_PAGE_SIZE } from "../../functions/api/audit.ts";
import type { ListedKey, NewKeyResponse } from "../../functions/api/keys.ts";
import type { ChangedStationSettings } from "../../functions/api/station-settings.ts";
import { routePath } from "./client/client.ts";
import { type ClientOptions, readArchive, withArchive } from "./connect.ts";
import { formatTable, printable, printLine, warn } from "./print.ts";

interface ChangeOptions extends ClientOptions {
  reason?: string;
}

const formatTime = (time: string | null): string => (time ? `${time.slice(0, 16)}Z` : "-");

/** Prints the secret alone on standard output, so that a script can capture it. */
export function addKeyCommand(
  name: string,
  options: ChangeOptions & { role: string; station?: string; expires?: string },
): Promise<number> {
  const { role, station, expires, reason } = options;
  const stations = station?.split(/[,\s]+/).filter(Boolean);
  return withArchive(options, async (client) => {
    const key = await client.post<NewKeyResponse>("/api/keys", { name, role, stations, expires, reason });
    for (const warning of key.warnings) warn(`warning: ${warning}`);
    const until = key.expiresAt ? `, which works until ${formatTime(key.expiresAt)}` : "";
    warn(`added the ${key.role} key ${key.name}${until}. Keep its secret: it cannot be shown again`);
    printLine(key.secret);
    return 0;
  });
}

export function listKeysCommand(options: ClientOptions & { json?: boolean }): Promise<number> {
  return readArchive(options, async (client) => {
    const keys = await client.get<ListedKey[]>("/api/keys");
    const rows = keys.map(({ name, role, state, stations, createdAt, expiresAt, revokedAt }) => [
      name,
      role,
      state,
      formatTime(createdAt),
      formatTime(revokedAt ?? expiresAt),
      stations.join(",") || "-",
    ]);
    if (options.json) printLine(JSON.stringify(keys));
    else if (keys.length === 0) printLine("The archive has no named keys.");
    else printLine(formatTable([["NAME", "ROLE", "STATE", "ADDED", "ENDS", "STATIONS"], ...rows]));
    return 0;
  });
}

export function revokeKeyCommand(name: string, options: ChangeOptions): Promise<number> {
  return withArchive(options, async (client) => {
    const key = await client.post<ListedKey>(routePath`/api/keys/${name}/revoke`, { reason: options.reason });
    printLine(`the key ${key.name} is revoked`);
    return 0;
  });
}

export function setStationCommand(
  id: string,
  options: ChangeOptions & { access?: string; embargoDays?: number; licence?: string; doi?: string },
): Promise<number> {
  const { access, embargoDays, licence, doi, reason } = options;
  return withArchive(options, async (client) => {
    const body = { access, embargoDays, licence, doi, reason };
    const changed = await client.post<ChangedStationSettings>(routePath`/api/stations/${id}/settings`, body);
    for (const warning of changed.warnings) warn(`warning: ${warning}`);
    const rows = [
      ["station", changed.station],
      ["access", changed.access],
      ["embargo", changed.embargoDays > 0 ? `${changed.embargoDays} days` : "-"],
      ["licence", changed.licence ?? "-"],
      ["doi", changed.doi ?? "-"],
    ];
    printLine(formatTable(rows));
    return 0;
  });
}

function describeEntry({ time, actor, action, subject, detail, reason }: AuditEntry): string {
  const notes = [detail, reason && `reason: ${reason}`].flatMap((note) => (note ? `\n    ${printable(note)}` : []));
  return printable(`${time.slice(0, 19)}Z  ${actor ?? "unknown"}  ${action}  ${subject}`) + notes.join("");
}

/** Prints the audit log, oldest entry first. */
export function auditCommand(
  options: ClientOptions & { json?: boolean; station?: string; from?: string },
): Promise<number> {
  const { station, from } = options;
  return readArchive(options, async (client) => {
    const entries: AuditEntry[] = [];
    let cursor: string | undefined;
    do {
      const page: AuditPage = await client.get("/api/audit", { station, from, cursor, limit: MAX_AUDIT_PAGE_SIZE });
      entries.push(...page.entries);
      cursor = page.cursor;
    } while (cursor);
    entries.reverse();
    if (options.json) printLine(JSON.stringify(entries));
    else printLine(entries.map(describeEntry).join("\n") || "The audit log has no such entry.");
    return 0;
  });
}
