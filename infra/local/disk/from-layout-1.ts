// The migration from layout 1. That layout stored each object in `objects/`, in a file that was named by a hash and
// started with a header of one line of JSON. It stored each pending event in the same form in `pending/`.

import {
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmSync,
  unlinkSync,
} from "node:fs";
import { basename, join } from "node:path";
import * as z from "zod";
import { mapUntilAllEnd } from "../../../core/archive/bucket/map-until-all-end.ts";
import { readChunks } from "./attributes.ts";
import type { Disk } from "./disk.ts";
import { makeFolder, syncFolder, unlessMissing, writeSynced } from "./durable.ts";
import { eventPath } from "./events.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET } from "./layout.ts";

export const LAYOUT_1_FOLDERS = { objects: "objects", events: "pending" };
const MAX_HEADER_BYTES = 64 * 2 ** 10;

const oldHeaderSchema = z.object({
  bucket: z.enum([DROP_BUCKET, ARCHIVE_BUCKET]),
  key: z.string(),
  lastModified: z.iso.datetime(),
  metadata: z.record(z.string(), z.string()).optional(),
});
type OldObject = z.infer<typeof oldHeaderSchema> & { content: AsyncIterable<Uint8Array> };

/**
 * Converts all events and objects of layout 1. Each old file is deleted as soon as its replacement is durable, so the
 * migration needs little free space, and continues where it stopped if it is interrupted.
 */
export async function moveHashedObjects(disk: Disk, onNotice: (notice: string) => void): Promise<void> {
  const { root } = disk.layout;
  const move = async (
    folder: string,
    storeObject: (object: OldObject, name: string) => Promise<unknown>,
  ): Promise<void> => {
    const moveOne = async (name: string): Promise<void> => {
      const path = join(folder, name);
      if (await withOldObject(path, (object) => storeObject(object, name))) return unlinkSync(path);
      makeFolder(join(root, "unreadable"));
      renameSync(path, join(root, "unreadable", basename(folder) + name));
      onNotice(
        `${path} is damaged, and was moved to unreadable/; run check --repair and recover to rebuild what can be rebuilt`,
      );
    };
    await mapUntilAllEnd(namesIn(folder), moveOne, { concurrency: 16 });
  };

  await move(join(root, LAYOUT_1_FOLDERS.events), async ({ bucket, key, content }, version) => {
    const tempPath = disk.newTempPath();
    const event = { bucket, key, version };
    await writeSynced(tempPath, content);
    if (!existsSync(eventPath(disk.layout, event))) await disk.storeEvent(event, tempPath);
    unlinkSync(tempPath);
  });
  for (const name of namesIn(join(root, LAYOUT_1_FOLDERS.objects))) {
    await move(join(root, LAYOUT_1_FOLDERS.objects, name), ({ bucket, key, content, lastModified, metadata = {} }) =>
      disk.put({ bucket, key }, content, {
        skipsEvent: true,
        modified: Date.parse(lastModified),
        ...(Object.keys(metadata).length > 0 && { metadata }),
      }),
    );
  }
  for (const name of Object.values(LAYOUT_1_FOLDERS)) rmSync(join(root, name), { recursive: true, force: true });
  await syncFolder(root);
}

function namesIn(folder: string): string[] {
  return unlessMissing(() => readdirSync(folder)) ?? [];
}

/** Passes the object in a file of layout 1 to `use`. Returns false, without calling `use`, if the header is damaged. */
async function withOldObject(path: string, use: (object: OldObject) => Promise<unknown>): Promise<boolean> {
  const file = openSync(path, "r");
  try {
    const buffer = Buffer.allocUnsafe(MAX_HEADER_BYTES);
    const start = buffer.subarray(0, readSync(file, buffer));
    const end = start.indexOf("\n");
    const header = parseHeader(start.toString("utf8", 0, Math.max(0, end)));
    if (header) await use({ ...header, content: readChunks(file, end + 1, fstatSync(file).size) });
    return header !== undefined;
  } finally {
    closeSync(file);
  }
}

function parseHeader(line: string): z.infer<typeof oldHeaderSchema> | undefined {
  try {
    return oldHeaderSchema.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}
