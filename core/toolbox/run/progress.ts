import { statSync } from "node:fs";
import type { Chunks, Source } from "../../rinex/input/source.ts";

/** Work that is long enough to follow reads its input twice: to survey and to write. */
const PASSES = 2;

/** Follows how far the sources have been read, and stops them when asked to. */
export class Progress {
  private total = 0;
  private read = 0;
  private readonly report?: (done: number) => void;
  private readonly signal?: AbortSignal;

  constructor(report?: (done: number) => void, signal?: AbortSignal) {
    this.report = report;
    this.signal = signal;
  }

  track<Tracked extends Source>(source: Tracked): Tracked {
    if (!this.report && !this.signal) return source;
    this.total += expectedBytesOf(source);
    return { ...source, open: (lend) => this.countChunks(source.open(lend)) };
  }

  /** For a source that another thread has read. */
  markDone(source: Source): void {
    this.advance(expectedBytesOf(source));
  }

  private async *countChunks(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      this.signal?.throwIfAborted();
      this.advance(chunk.length);
      yield chunk;
    }
  }

  private advance(bytes: number): void {
    this.read += bytes;
    this.report?.(Math.min(1, this.read / this.total));
  }
}

function expectedBytesOf({ path }: Source): number {
  return path ? PASSES * statSync(path).size : 0;
}
