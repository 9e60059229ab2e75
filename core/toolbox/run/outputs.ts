import { mkdirSync, realpathSync, renameSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Writable } from "node:stream";
import { asFileError, FileError, UsageError } from "../../rinex/errors.ts";
import { uniqueSuffix } from "../../rinex/output/unique-suffix.ts";
import type { Compression } from "../model/options.ts";
import type { Summary } from "../model/summary.ts";
import { gzipTarget } from "../pipeline/write/gzip.ts";
import { fileTarget, memoryTarget, streamTarget, type Target } from "../pipeline/write/target.ts";

/** One output of a run. */
export interface Written {
  /** Where it was written, if to a file. */
  path?: string;
  /** Its bytes, if no output was given. */
  data?: Buffer;
  /** What it holds, if it is RINEX that was surveyed. */
  summary?: Summary;
}

/** How a file of this name is written. `compact` is undefined where the name says nothing of it. */
export function outputFormatOf(
  path: string | undefined,
  compression: Compression | undefined,
): { compact?: boolean; gzip: boolean } {
  if (path && /\.(Z|bz2|zip)$/i.test(path))
    throw new UsageError(`${path}: of the packings only .gz is written`, { option: "output" });
  const name = path?.replace(/\.gz$/i, "") ?? "";
  const named = /\.(crx|\d\dd)$/i.test(name) ? true : /\.(rnx|\d\do)$/i.test(name) ? false : undefined;
  return {
    compact: named ?? compression?.startsWith("crx"),
    gzip: /\.gz$/i.test(path ?? "") || (compression?.endsWith("gz") ?? false),
  };
}

/** Whether the name or the option asks for Parquet. Neither may then ask for anything else. */
export function isParquet(path: string | undefined, compression: Compression | undefined): boolean {
  const named = /\.parquet(\.gz)?$/i.test(path ?? "");
  if (!named && compression !== "parquet") return false;
  const { compact, gzip } = outputFormatOf(path, undefined);
  if (gzip)
    throw new UsageError(`${path}: Parquet is packed within, and no reader takes it as .gz`, { option: "output" });
  if (named ? (compression ?? "none") !== "none" && compression !== "parquet" : compact !== undefined) {
    const cause = `${path} names a ${named ? "Parquet" : "RINEX"} file, which cannot be written as ${compression}`;
    throw new UsageError(cause, { option: "compression" });
  }
  return true;
}

/** Writes files under temporary names, and gives them their own only when all of them are complete. */
export class Outputs {
  readonly written: Written[] = [];
  private readonly stream?: Writable;
  private readonly overwrite: boolean;
  private readonly reserved = new Set<string>();
  private pending: Array<{ entry: Written; move?: { from: string; to: string } }> = [];

  constructor(stream: Writable | undefined, overwrite: boolean) {
    this.stream = stream;
    this.overwrite = overwrite;
  }

  /** Fails now, before any work, if the path cannot be taken. */
  claim(path: string): void {
    const obstacle = this.findObstacle(path);
    if (obstacle) throw obstacle;
    this.reserved.add(resolve(path));
  }

  findObstacle(path: string): FileError | undefined {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) return new FileError(path, "this is a folder, not a file");
    if (this.reserved.has(resolve(path))) return new FileError(path, "two outputs would get this name");
    if (existing?.isFile() && !this.overwrite) return new FileError(path, "the file exists", { remedy: "overwrite" });
    return undefined;
  }

  async open(path: string | undefined, gzip: boolean, summary?: Summary): Promise<Target> {
    const entry: Written = { ...(path && { path }), ...(summary && { summary }) };
    const target = path ? await this.openFile(path, entry) : this.openUnnamed(entry);
    return gzip ? gzipTarget(target) : target;
  }

  commit(): void {
    for (const { entry, move } of this.pending) {
      if (move) renameSync(move.from, move.to);
      this.written.push(entry);
    }
    this.pending = [];
  }

  discard(): void {
    for (const { move } of this.pending.splice(0)) if (move) rmSync(move.from, { force: true });
  }

  private openUnnamed(entry: Written): Target {
    this.pending.push({ entry });
    return this.stream ? streamTarget(this.stream) : memoryTarget((data) => Object.assign(entry, { data }));
  }

  private async openFile(path: string, entry: Written): Promise<Target> {
    try {
      const existing = statSync(path, { throwIfNoEntry: false });
      // A device or a pipe must not be replaced by a file, nor a link by what it points to.
      const to = existing?.isFile() ? realpathSync(path) : path;
      const move =
        existing && !existing.isFile()
          ? undefined
          : { from: join(dirname(to), `.${basename(to).slice(0, 100)}.${uniqueSuffix()}.tmp`), to };
      if (!existing) mkdirSync(dirname(path), { recursive: true });
      this.pending.push({ entry, move });
      return await fileTarget(move?.from ?? path);
    } catch (error) {
      throw asFileError(error, path);
    }
  }
}
