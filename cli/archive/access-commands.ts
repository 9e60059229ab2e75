// The commands `key` and `audit`.

import { Option } from "commander";
import { ROLES } from "../../core/archive/documents/api-keys.ts";
import type { AuditEntry } from "../../core/archive/documents/audit.ts";
import type { AuditPage } from "../../core/archive/documents/audit-search.ts";
import { MAX_AUDIT_PAGE_SIZE } from "../../functions/api/audit.ts";
import type { ListedKey, NewKeyResponse } from "../../functions/api/keys.ts";
import { routePath } from "./client/client.ts";
import { type CommandBuilder, joinRepeated } from "./command-builder.ts";
import { type ClientOptions, readArchive, withArchive } from "./connect.ts";
import { formatTable, printable, printLine, warn } from "./print.ts";

const HELP = {
  key: {
    usage: "key",
    summary: "add, list or revoke the keys of people and programs",
    paragraphs: [
      "Manages the named keys with which people and programs use the archive. Each key has a role, and the audit log " +
        "records its name. The archive's token is an admin key with the name admin.",
    ],
  },
  keyAdd: {
    usage: "add <name>",
    summary: "create a key, and print its secret",
    paragraphs: [
      "Creates a key, and prints its secret once. Its owner puts the secret in RNX_ARCHIVE_TOKEN, or signs in to the " +
        "console with it.",
      "A reader may search, download, cut and run jobs, on the open data and on all data of its own stations. A " +
        "sender may also upload for its stations. An operator may read and upload everything, and decide. An admin " +
        "may also change the configuration, the stations and the keys.",
    ],
  },
  keyList: {
    usage: "list",
    summary: "list the keys, without their secrets",
    paragraphs: [
      "Lists every key with its role and its stations, including the keys that have expired or are revoked.",
    ],
  },
  keyRevoke: {
    usage: "revoke <name>",
    summary: "end a key and its sessions in the console",
    paragraphs: [
      "Ends a key at once. This cannot be undone, but you can add a new key with the same name. Download and upload " +
        "links that the key has already got work for up to an hour.",
    ],
  },
  audit: {
    usage: "audit",
    summary: "show who made each decision and each change",
    paragraphs: [
      "Prints every decision, and every change of the settings, the configuration files, the stations and the keys. " +
        "Each entry has its time, who made it, and the reason. The oldest entry comes first.",
    ],
  },
};

interface ChangeOptions extends ClientOptions {
  reason?: string;
}

const formatTime = (time: string | null): string => (time ? `${time.slice(0, 16)}Z` : "-");

/** Prints the secret alone on standard output, so that a script can capture it. */
function addKeyCommand(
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

function listKeysCommand(options: ClientOptions & { json?: boolean }): Promise<number> {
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

function revokeKeyCommand(name: string, options: ChangeOptions): Promise<number> {
  return withArchive(options, async (client) => {
    const key = await client.post<ListedKey>(routePath`/api/keys/${name}/revoke`, { reason: options.reason });
    printLine(`the key ${key.name} is revoked`);
    return 0;
  });
}

function describeEntry({ time, actor, action, subject, detail, reason }: AuditEntry): string {
  const notes = [detail, reason && `reason: ${reason}`].flatMap((note) => (note ? `\n    ${printable(note)}` : []));
  return printable(`${time.slice(0, 19)}Z  ${actor ?? "unknown"}  ${action}  ${subject}`) + notes.join("");
}

/** Prints the audit log, oldest entry first. */
function auditCommand(options: ClientOptions & { json?: boolean; station?: string; from?: string }): Promise<number> {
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

export function defineAccessCommands({ group, clientCommand, decisionCommand }: CommandBuilder): void {
  const key = group(HELP.key);
  decisionCommand(HELP.keyAdd, addKeyCommand, key)
    .addOption(new Option("--role <role>", "what the key may do").choices(ROLES).makeOptionMandatory())
    .option("--station <stations>", "the key's own stations, separated by commas", joinRepeated)
    .option("--expires <date>", "the last day on which the key works, or the time at which it stops");
  clientCommand(HELP.keyList, listKeysCommand, key).option("--json", "print JSON");
  decisionCommand(HELP.keyRevoke, revokeKeyCommand, key);
  clientCommand(HELP.audit, auditCommand)
    .option("--station <stations>", "show only the entries about these stations", joinRepeated)
    .option("--from <time>", "show only the entries from this date or time on")
    .option("--json", "print JSON");
}
