// S3's multipart uploads. Each part is kept in a temporary file until the client completes or aborts the upload. The
// upload counts as stored only once it is complete, so its parts need not survive a restart.

import { createHash, randomBytes } from "node:crypto";
import { createReadStream, rmSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import type { Disk, WriteOptions } from "../disk/disk.ts";
import type { ObjectAddress } from "../disk/layout.ts";
import { hashChunks } from "./checksums.ts";
import { S3Error } from "./s3-error.ts";

/** An upload that is not complete this long after it began is discarded. */
const ABANDONED_MILLISECONDS = 2 * 86_400_000;

export interface MultipartUpload {
  metadata: WriteOptions["metadata"];
  /** Stores a part, in place of any earlier part with that number, and returns its MD5. */
  add(number: number, content: AsyncIterable<Buffer>): Promise<Buffer>;
  /**
   * Returns the ETag as S3 computes it, because some clients verify it: the MD5 of the parts' MD5s, and their count.
   */
  etagOf(numbers: readonly number[]): string;
  /** Yields the bytes of the given parts in order. Throws if a part is missing. */
  join(numbers: readonly number[]): AsyncIterable<Buffer>;
  discard(): void;
}

export class MultipartUploads {
  private readonly disk: Disk;
  private readonly open = new Map<string, MultipartUpload & ObjectAddress>();

  constructor(disk: Disk) {
    this.disk = disk;
  }

  /** Starts a multipart upload, and returns its ID. */
  begin(address: ObjectAddress, metadata: WriteOptions["metadata"]): string {
    const id = randomBytes(16).toString("hex");
    const parts = new Map<number, { path: string; md5: Buffer }>();
    const remove = (path: string | undefined): void => (path ? rmSync(path, { force: true }) : undefined);
    const discard = (): void => {
      clearTimeout(expiry);
      this.open.delete(id);
      for (const { path } of parts.values()) remove(path);
    };
    const expiry = setTimeout(discard, ABANDONED_MILLISECONDS).unref();
    const add: MultipartUpload["add"] = async (number, content) => {
      // If writing fails or the upload has been discarded, the new file is removed. Otherwise the file of the earlier
      // part with this number is removed, if there is one.
      let pathToRemove: string | undefined = this.disk.newTempPath();
      try {
        const md5 = createHash("md5");
        await writeFile(pathToRemove, this.disk.withRoomForChunks(address, hashChunks(content, md5)));
        const part = { path: pathToRemove, md5: md5.digest() };
        if (this.open.has(id)) {
          pathToRemove = parts.get(number)?.path;
          parts.set(number, part);
        }
        return part.md5;
      } finally {
        remove(pathToRemove);
      }
    };
    async function* join(numbers: readonly number[]): AsyncIterable<Buffer> {
      const paths = numbers.flatMap((number) => parts.get(number)?.path ?? []);
      if (paths.length < Math.max(1, numbers.length)) throw new S3Error(400, "InvalidPart", "a part was not uploaded");
      for (const path of paths) yield* createReadStream(path, { highWaterMark: 2 ** 20 });
    }
    const etagOf: MultipartUpload["etagOf"] = (numbers) => {
      const all = Buffer.concat(numbers.flatMap((number) => parts.get(number)?.md5 ?? []));
      return `"${createHash("md5").update(all).digest("hex")}-${numbers.length}"`;
    };
    this.open.set(id, { ...address, metadata, add, etagOf, join, discard });
    return id;
  }

  find(id: string, { bucket, key }: ObjectAddress): MultipartUpload {
    const upload = this.open.get(id);
    if (upload?.bucket !== bucket || upload.key !== key)
      throw new S3Error(404, "NoSuchUpload", "there is no such upload; start it again");
    return upload;
  }
}
