// Opens a data folder of any release. One of layout 1 had each object under a hash in `objects/`, behind a line of JSON,
// and the same for each waiting event in `pending/`.
import { randomUUID } from "node:crypto";
import {
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  unlinkSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import pMap from "p-map";
import * as z from "zod";
import { FileError } from "../../../core/rinex/errors.ts";
import { Disk } from "./disk.ts";
import { ifThere, makeFolder, syncFolder, writeSynced } from "./durable.ts";
import { type DiskEvent, eventPath } from "./events.ts";
import { chunksOf } from "./facts.ts";
import { ARCHIVE, DROP, Layout } from "./layout.ts";

/** A change to what lies where raises it, and adds an archive to `test/promises/`. */
const LAYOUT_VERSION = 2;
/** In a copy, while `backup` is at work on it. */
export const UNFINISHED_BACKUP = "backup-unfinished";
const OLD = { objects: "objects", events: "pending" };
const PATIENCE_MILLISECONDS = 5000;
const LONGEST_HEAD = 64 * 2 ** 10;

const oldHeadSchema = z.object({
  bucket: z.enum([DROP, ARCHIVE]),
  key: z.string(),
  lastModified: z.iso.datetime(),
  metadata: z.record(z.string(), z.string()).optional(),
});
type OldObject = z.infer<typeof oldHeadSchema> & { content: AsyncIterable<Uint8Array> };

export function holdsArchive(folder: string): boolean {
  return [new Layout(folder).version, join(folder, OLD.objects)].some((path) => existsSync(path));
}

export function isUpToDate(folder: string): boolean {
  return readVersion(new Layout(folder).version) === LAYOUT_VERSION;
}

export async function openDisk(
  folder: string,
  raise: (event: DiskEvent) => void,
  tell: (news: string) => void,
): Promise<Disk> {
  const { root, version: path } = new Layout(folder);
  const version = readVersion(path);
  const isOld = existsSync(join(root, OLD.objects));
  if (version > LAYOUT_VERSION) throw new FileError(folder, "a later release has written this archive");
  if (version === LAYOUT_VERSION && isOld)
    throw new FileError(
      folder,
      `an earlier release has started another archive in ${OLD.objects}/ and ${OLD.events}/ here; move those two to a folder of their own`,
    );
  if (existsSync(join(root, UNFINISHED_BACKUP)))
    throw new FileError(
      folder,
      `this backup was not finished; run backup again. If it is all that is left, delete ${UNFINISHED_BACKUP} in it, and run recover and check --all --repair`,
    );
  if (version === 0 && !isOld) refuseToMingle(root, folder);

  makeFolder(root);
  if (version === 0) await writeVersion(path, isOld ? 1 : LAYOUT_VERSION);
  const disk = new Disk(root, raise);
  if (isOld || version === 1) {
    const news = `moving the archive in ${folder} to plain files; this happens once, and can be interrupted`;
    const long = setTimeout(() => tell(news), PATIENCE_MILLISECONDS);
    await migrate(disk, tell).finally(() => clearTimeout(long));
    await writeVersion(path, LAYOUT_VERSION);
  }
  return disk;
}

/** The archive empties `unfinished/`, and would take all in the others for its own. */
function refuseToMingle(root: string, folder: string): void {
  const taken = [DROP, ARCHIVE, "events", "facts", "names", "odd", "unfinished"].find((name) =>
    existsSync(join(root, name)),
  );
  if (taken)
    throw new FileError(folder, `this is no archive, but has a folder ${taken}/ as one would; name another folder`);
}

function readVersion(path: string): number {
  const text = ifThere(() => readFileSync(path, "utf8"));
  const [, version] = /"version": *(\d+)/.exec(text ?? '"version":0') ?? [];
  if (!version) throw new FileError(path, `it is damaged, and should say {"version":${LAYOUT_VERSION}}`);
  return Number(version);
}

/** The id tells an archive from another that is later made in its place. */
async function writeVersion(path: string, version: number): Promise<void> {
  await writeSynced(`${path}.new`, Buffer.from(`${JSON.stringify({ version, id: randomUUID() })}\n`));
  renameSync(`${path}.new`, path);
  await syncFolder(dirname(path));
}

/** Each old file goes once its new one is on the disk, so this needs little room, and goes on where it was stopped. */
async function migrate(disk: Disk, tell: (news: string) => void): Promise<void> {
  const { root } = disk.layout;
  const move = async (folder: string, keep: (object: OldObject, name: string) => Promise<unknown>): Promise<void> => {
    const moveOne = async (name: string): Promise<void> => {
      const path = join(folder, name);
      if (await withOldObject(path, (object) => keep(object, name))) return unlinkSync(path);
      makeFolder(join(root, "unreadable"));
      renameSync(path, join(root, "unreadable", basename(folder) + name));
      tell(`${path} is damaged, and was moved to unreadable/; check --repair and recover make again what they can`);
    };
    await pMap(namesIn(folder), moveOne, { concurrency: 16, stopOnError: false }).catch((error: AggregateError) =>
      Promise.reject(error.errors[0]),
    );
  };

  await move(join(root, OLD.events), async ({ bucket, key, content }, version) => {
    const [draft, event] = [disk.draftPath(), { bucket, key, version }];
    await writeSynced(draft, content);
    if (!existsSync(eventPath(disk.layout, event))) await disk.keepEvent(event, draft);
    unlinkSync(draft);
  });
  for (const name of namesIn(join(root, OLD.objects))) {
    await move(join(root, OLD.objects, name), ({ bucket, key, content, lastModified, metadata = {} }) =>
      disk.put({ bucket, key }, content, {
        quietly: true,
        modified: Date.parse(lastModified),
        ...(Object.keys(metadata).length > 0 && { metadata }),
      }),
    );
  }
  for (const name of Object.values(OLD)) rmSync(join(root, name), { recursive: true, force: true });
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
