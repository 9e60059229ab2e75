import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Chunks, fileSource, type Source } from "./source.ts";

/** A temporary folder that is made when first needed. Its files are numbered, so no input can steer a path. */
export class Scratch {
  private readonly parent?: string;
  private createdFolder?: string;
  private fileCount = 0;
  private readonly cleanups: Array<() => void> = [];

  /** It lies in `parent`, or else with the system's temporary files. */
  constructor(parent?: string) {
    this.parent = parent;
  }

  folder(): string {
    this.createdFolder ??= mkdtempSync(join(this.parent ?? tmpdir(), "rnx-"));
    return this.createdFolder;
  }

  newPath(): string {
    return join(this.folder(), String(this.fileCount++));
  }

  /** Keeps a stream as it comes, so that it can be read twice. */
  async spool(name: string, chunks: Chunks): Promise<Source> {
    const path = this.newPath();
    const { writeFile } = await import("node:fs/promises");
    await writeFile(path, chunks);
    return fileSource(path, name);
  }

  /** For what else lasts as long as the work does. */
  onRemove(release: () => void): void {
    this.cleanups.push(release);
  }

  /** For a part of the work. It can be removed early, and goes with this one at the latest. */
  createChild(): Scratch {
    const inner = new Scratch(this.parent);
    this.onRemove(() => inner.remove());
    return inner;
  }

  remove(): void {
    for (const cleanup of this.cleanups.splice(0)) cleanup();
    // A thread that is being stopped may yet put a file there.
    if (this.createdFolder) rmSync(this.createdFolder, { recursive: true, force: true, maxRetries: 3 });
    this.createdFolder = undefined;
  }
}

export async function withScratch<Result>(
  work: (scratch: Scratch) => Promise<Result>,
  parent?: string,
): Promise<Result> {
  const scratch = new Scratch(parent);
  try {
    return await work(scratch);
  } finally {
    scratch.remove();
  }
}
