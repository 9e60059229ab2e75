import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Chunks, fileSource, type Source } from "./source.ts";

/**
 * A temporary folder that is created on first use. Its files are named by a counter, so an input cannot influence a
 * path.
 */
export class Scratch {
  private readonly parent?: string;
  private createdFolder?: string;
  private fileCount = 0;
  private readonly cleanups: Array<() => void> = [];

  /** The folder is created in `parent`, or by default in the temporary folder of the system. */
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

  /** Writes a byte stream unchanged to a new file, and returns a source that can be read repeatedly. */
  async spool(name: string, chunks: Chunks): Promise<Source> {
    const path = this.newPath();
    const { writeFile } = await import("node:fs/promises");
    await writeFile(path, chunks);
    return fileSource(path, name);
  }

  /** Registers a function that `remove` calls, to release another resource that has the same lifetime. */
  onRemove(cleanup: () => void): void {
    this.cleanups.push(cleanup);
  }

  /**
   * Creates a separate scratch folder for a part of the work. It can be removed early, and is removed with this folder
   * at the latest.
   */
  createChild(): Scratch {
    const inner = new Scratch(this.parent);
    this.onRemove(() => inner.remove());
    return inner;
  }

  remove(): void {
    for (const cleanup of this.cleanups.splice(0)) cleanup();
    // The removal is retried, because a thread that is being stopped may still create a file in the folder.
    if (this.createdFolder) rmSync(this.createdFolder, { recursive: true, force: true, maxRetries: 3 });
    this.createdFolder = undefined;
  }
}

/** Runs `work` with a scratch folder, and removes the folder afterwards, even if `work` fails. */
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
