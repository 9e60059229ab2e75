import { createHash } from "node:crypto";
import {
  closeSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import * as z from "zod";

const headSchema = z.looseObject({
  schemaVersion: z.literal(1),
  bucket: z.string(),
  key: z.string(),
  lastModified: z.string(),
  contentLength: z.int(),
});
/** An object's facts, as the S3 server has them. */
export type Head = z.infer<typeof headSchema>;

const HEAD_BYTES = 4096;

/**
 * Keeps objects in a folder, each as one file: a line of JSON, then its bytes. Files are named by hash, so no key can
 * steer a path, and renamed into place, so that a kill leaves the old object or the new.
 *
 * A write that must raise an event is first linked into `pending/`. That makes the event survive a kill, and keeps the
 * version that it names readable when the key is overwritten.
 */
export class Disk {
  private readonly objects: string;
  private readonly pending: string;
  private readonly unfinished: string;

  constructor(folder: string) {
    this.objects = join(folder, "objects");
    this.pending = join(folder, "pending");
    this.unfinished = join(folder, "unfinished");
    rmSync(this.unfinished, { force: true });
    for (const path of [this.objects, this.pending]) mkdirSync(path, { recursive: true });
  }

  save(head: Head, body: Buffer, { version, durable }: { version?: string; durable: boolean }): void {
    const path = this.pathOf(head.bucket, head.key);
    const file = openSync(this.unfinished, "w");
    try {
      writeFileSync(file, `${JSON.stringify(head)}\n`);
      writeFileSync(file, body);
      if (durable) fsyncSync(file);
    } finally {
      closeSync(file);
    }
    if (version) linkSync(this.unfinished, join(this.pending, version));
    mkdirSync(dirname(path), { recursive: true });
    renameSync(this.unfinished, path);
  }

  remove(bucket: string, key: string, version?: string): void {
    if (version) renameSync(this.pathOf(bucket, key), join(this.pending, version));
    else rmSync(this.pathOf(bucket, key), { force: true });
  }

  body(bucket: string, key: string): Buffer {
    return afterFirstLine(readFileSync(this.pathOf(bucket, key)));
  }

  *heads(): Iterable<Head> {
    for (const folder of readdirSync(this.objects)) {
      for (const name of readdirSync(join(this.objects, folder))) yield readHead(join(this.objects, folder, name));
    }
  }

  pendingVersions(): Array<{ version: string; head: Head }> {
    return readdirSync(this.pending)
      .sort()
      .map((version) => ({ version, head: readHead(join(this.pending, version)) }));
  }

  pendingVersion(version: string): { head: Head; body: Buffer } | undefined {
    try {
      const path = join(this.pending, version.replace(/\W/g, "_"));
      return { head: readHead(path), body: afterFirstLine(readFileSync(path)) };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
      throw error;
    }
  }

  release(version: string): void {
    rmSync(join(this.pending, version.replace(/\W/g, "_")), { force: true });
  }

  private pathOf(bucket: string, key: string): string {
    const hash = createHash("sha256").update(`${bucket}/${key}`).digest("hex");
    return join(this.objects, hash.slice(0, 2), hash.slice(2));
  }
}

function afterFirstLine(bytes: Buffer): Buffer {
  return bytes.subarray(bytes.indexOf("\n") + 1);
}

function readHead(path: string): Head {
  const file = openSync(path, "r");
  const start = Buffer.allocUnsafe(HEAD_BYTES);
  const length = readSync(file, start);
  closeSync(file);
  const bytes = start.subarray(0, length).includes("\n") ? start : readFileSync(path);
  try {
    return headSchema.parse(JSON.parse(bytes.toString("utf8", 0, bytes.indexOf("\n"))));
  } catch {
    throw new Error(`${path} is not an object of this release of the local archive`);
  }
}
