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

  follow<Followed extends Source>(source: Followed): Followed {
    if (!this.report && !this.signal) return source;
    this.total += source.path ? PASSES * statSync(source.path).size : 0;
    return { ...source, open: (lend) => this.counted(source.open(lend)) };
  }

  private async *counted(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      this.signal?.throwIfAborted();
      this.read += chunk.length;
      this.report?.(Math.min(1, this.read / this.total));
      yield chunk;
    }
  }
}
