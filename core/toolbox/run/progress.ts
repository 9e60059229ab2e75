import { statSync } from "node:fs";
import type { Chunks, Source } from "../../rinex/input/source.ts";

/** An input that is large enough for progress to matter is read twice: once to scan it and once to write it. */
const PASSES = 2;

/** Reports progress from the number of bytes read, and stops the reading when the run is aborted. */
export class Progress {
  private total = 0;
  private read = 0;
  private readonly report?: (done: number) => void;
  private readonly signal?: AbortSignal;

  constructor(report?: (done: number) => void, signal?: AbortSignal) {
    this.report = report;
    this.signal = signal;
  }

  /** Wraps a source so that reading it reports progress and checks the abort signal. */
  track<Tracked extends Source>(source: Tracked): Tracked {
    if (!this.report && !this.signal) return source;
    this.total += expectedBytesOf(source);
    return { ...source, open: (lend) => this.countChunks(source.open(lend)) };
  }

  /** Counts a source as completely read, for when a worker thread has processed it. */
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
