// The file `layout.json` contains the layout version of a data folder, the archive's ID, and the state of a migration.

import { randomUUID } from "node:crypto";
import { readFileSync, renameSync } from "node:fs";
import * as z from "zod";
import { FileError } from "../../../core/rinex/errors.ts";
import { syncFolder, unlessMissing, writeSynced } from "./durable.ts";
import type { Layout } from "./layout.ts";

/** When you change where anything is stored, increase this number and add an archive to `test/promises/`. */
export const LAYOUT_VERSION = 3;

const versionSchema = z.object({
  version: z.int().positive(),
  /** Distinguishes this archive from another that is later created at the same path. A migration keeps the ID. */
  id: z.string().optional(),
  /** The names of the migration steps that have not finished. */
  remaining: z.array(z.string()).default([]),
});
export type LayoutVersion = z.infer<typeof versionSchema>;

/** Returns undefined if the text is damaged. */
export function parseVersion(text: string): LayoutVersion | undefined {
  try {
    return versionSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** Returns undefined for a new folder, and for one that release 1 wrote. */
export function readVersion(layout: Layout): LayoutVersion | undefined {
  const text = unlessMissing(() => readFileSync(layout.versionFile, "utf8"));
  if (text === undefined) return undefined;
  const version = parseVersion(text);
  // The message suggests version 2, because the migration from layout 2 is also correct for a folder of layout 3.
  if (!version)
    throw new FileError(layout.versionFile, 'it is damaged; copy it from a backup, or write {"version":2} to it');
  return version;
}

/** Writes `layout.json` durably with the current layout version, and returns its content. */
export async function writeVersion(
  layout: Layout,
  remaining: string[],
  id: string = randomUUID(),
): Promise<LayoutVersion> {
  const version = { version: LAYOUT_VERSION, id, remaining };
  const tempPath = `${layout.versionFile}.new`;
  await writeSynced(tempPath, Buffer.from(`${JSON.stringify(version)}\n`));
  renameSync(tempPath, layout.versionFile);
  await syncFolder(layout.root);
  return version;
}
