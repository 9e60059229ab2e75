// An upload in parts counts only once it is complete, so its parts need not outlast the process.
import { createHash, randomBytes } from "node:crypto";
import { createReadStream, rmSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import type { Disk, Writing } from "../disk/disk.ts";
import type { Address } from "../disk/layout.ts";
import { hashed } from "./checksums.ts";
import { Refusal } from "./refusal.ts";

const ABANDONED_MILLISECONDS = 2 * 86_400_000;

export interface Multipart {
  metadata: Writing["metadata"];
  /** Returns the MD5 of the part. */
  add(number: number, content: AsyncIterable<Buffer>): Promise<Buffer>;
  /** Returns the ETag as S3 makes it, which some clients verify: the MD5 of the parts' MD5s, and their number. */
  etagOf(numbers: readonly number[]): string;
  join(numbers: readonly number[]): AsyncIterable<Buffer>;
  discard(): void;
}

export class Multiparts {
  private readonly disk: Disk;
  private readonly open = new Map<string, Multipart & Address>();

  constructor(disk: Disk) {
    this.disk = disk;
  }

  /** Gives its id. */
  begin(address: Address, metadata: Writing["metadata"]): string {
    const id = randomBytes(16).toString("hex");
    const parts = new Map<number, { path: string; md5: Buffer }>();
    const remove = (path: string | undefined): void => (path ? rmSync(path, { force: true }) : undefined);
    const discard = (): void => {
      clearTimeout(expiry);
      this.open.delete(id);
      for (const { path } of parts.values()) remove(path);
    };
    const expiry = setTimeout(discard, ABANDONED_MILLISECONDS).unref();
    const add: Multipart["add"] = async (number, content) => {
      let unwanted: string | undefined = this.disk.draftPath();
      try {
        const md5 = createHash("md5");
        await writeFile(unwanted, this.disk.askingForRoom(address, hashed(content, md5)));
        const part = { path: unwanted, md5: md5.digest() };
        if (this.open.has(id)) {
          unwanted = parts.get(number)?.path;
          parts.set(number, part);
        }
        return part.md5;
      } finally {
        remove(unwanted);
      }
    };
    async function* join(numbers: readonly number[]): AsyncIterable<Buffer> {
      const paths = numbers.flatMap((number) => parts.get(number)?.path ?? []);
      if (paths.length < Math.max(1, numbers.length)) throw new Refusal(400, "InvalidPart", "a part was not uploaded");
      for (const path of paths) yield* createReadStream(path, { highWaterMark: 2 ** 20 });
    }
    const etagOf: Multipart["etagOf"] = (numbers) => {
      const all = Buffer.concat(numbers.flatMap((number) => parts.get(number)?.md5 ?? []));
      return `"${createHash("md5").update(all).digest("hex")}-${numbers.length}"`;
    };
    this.open.set(id, { ...address, metadata, add, etagOf, join, discard });
    return id;
  }

  find(id: string, { bucket, key }: Address): Multipart {
    const upload = this.open.get(id);
    if (upload?.bucket !== bucket || upload.key !== key)
      throw new Refusal(404, "NoSuchUpload", "there is no such upload; start it again");
    return upload;
  }
}
