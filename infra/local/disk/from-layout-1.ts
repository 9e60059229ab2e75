// Layout 1 had each object under a hash in `objects/`, behind a line of JSON, and the same for each waiting event in
// `pending/`.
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
import type { Disk } from "./disk.ts";
import { ifThere, makeFolder, syncFolder, writeSynced } from "./durable.ts";
import { eventPath } from "./events.ts";
import { chunksOf } from "./facts.ts";
import { ARCHIVE, DROP } from "./layout.ts";

export const HASHED = { objects: "objects", events: "pending" };
const LONGEST_HEAD = 64 * 2 ** 10;

const oldHeadSchema = z.object({
  bucket: z.enum([DROP, ARCHIVE]),
  key: z.string(),
  lastModified: z.iso.datetime(),
  metadata: z.record(z.string(), z.string()).optional(),
});
type OldObject = z.infer<typeof oldHeadSchema> & { content: AsyncIterable<Uint8Array> };

/** Each old file goes once its new one is on the disk, so this needs little room, and goes on where it was stopped. */
export async function moveHashedObjects(disk: Disk, tell: (news: string) => void): Promise<void> {
  const { root } = disk.layout;
  const move = async (folder: string, keep: (object: OldObject, name: string) => Promise<unknown>): Promise<void> => {
    const moveOne = async (name: string): Promise<void> => {
      const path = join(folder, name);
      if (await withOldObject(path, (object) => keep(object, name))) return unlinkSync(path);
      makeFolder(join(root, "unreadable"));
      renameSync(path, join(root, "unreadable", basename(folder) + name));
      tell(`${path} is damaged, and was moved to unreadable/; check --repair and recover make again what they can`);
    };
    await mapUntilAllEnd(namesIn(folder), moveOne, { concurrency: 16 });
  };

  await move(join(root, HASHED.events), async ({ bucket, key, content }, version) => {
    const [draft, event] = [disk.draftPath(), { bucket, key, version }];
    await writeSynced(draft, content);
    if (!existsSync(eventPath(disk.layout, event))) await disk.keepEvent(event, draft);
    unlinkSync(draft);
  });
  for (const name of namesIn(join(root, HASHED.objects))) {
    await move(join(root, HASHED.objects, name), ({ bucket, key, content, lastModified, metadata = {} }) =>
      disk.put({ bucket, key }, content, {
        quietly: true,
        modified: Date.parse(lastModified),
        ...(Object.keys(metadata).length > 0 && { metadata }),
      }),
    );
  }
  for (const name of Object.values(HASHED)) rmSync(join(root, name), { recursive: true, force: true });
  await syncFolder(root);
}

function namesIn(folder: string): string[] {
  return ifThere(() => readdirSync(folder)) ?? [];
}

/** False if it does not say what it is. */
async function withOldObject(path: string, use: (object: OldObject) => Promise<unknown>): Promise<boolean> {
  const file = openSync(path, "r");
  try {
    const buffer = Buffer.allocUnsafe(LONGEST_HEAD);
    const start = buffer.subarray(0, readSync(file, buffer));
    const end = start.indexOf("\n");
    const head = parseHead(start.toString("utf8", 0, Math.max(0, end)));
    if (head) await use({ ...head, content: chunksOf(file, end + 1, fstatSync(file).size) });
    return head !== undefined;
  } finally {
    closeSync(file);
  }
}

function parseHead(line: string): z.infer<typeof oldHeadSchema> | undefined {
  try {
    return oldHeadSchema.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}
