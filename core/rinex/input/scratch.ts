import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Chunks, fileSource, type Source } from "./source.ts";

/** A temporary folder that is made when first needed. Its files are numbered, so no input can steer a path. */
export class Scratch {
  private readonly parent?: string;
  private made?: string;
  private files = 0;
  private readonly releases: Array<() => void> = [];

  /** It lies in `parent`, or else with the system's temporary files. */
  constructor(parent?: string) {
    this.parent = parent;
  }

  folder(): string {
    this.made ??= mkdtempSync(join(this.parent ?? tmpdir(), "rnx-"));
    return this.made;
  }

  newPath(): string {
    return join(this.folder(), String(this.files++));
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
    this.releases.push(release);
  }

  /** For a part of the work. It can be removed early, and goes with this one at the latest. */
  within(): Scratch {
    const inner = new Scratch(this.parent);
    this.onRemove(() => inner.remove());
    return inner;
  }

  remove(): void {
    for (const release of this.releases.splice(0)) release();
    // A thread that is being stopped may yet put a file there.
    if (this.made) rmSync(this.made, { recursive: true, force: true, maxRetries: 3 });
    this.made = undefined;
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
