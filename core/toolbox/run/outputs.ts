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
  /** The path of the output, if it is a file. */
  path?: string;
  /** The bytes of the output, if the option `output` was not given. */
  data?: Buffer;
  /** What the output contains. It is absent for a report and for a header-only edit. */
  summary?: Summary;
}

/**
 * Returns the format for an output path. `compact` is undefined if neither the name nor `compression` determines it.
 */
export function outputFormatOf(
  path: string | undefined,
  compression: Compression | undefined,
): { compact?: boolean; gzip: boolean } {
  if (path && /\.(Z|bz2|zip)$/i.test(path))
    throw new UsageError(`${path}: only .gz compression can be written`, { option: "output" });
  const name = path?.replace(/\.gz$/i, "") ?? "";
  let compact = compression?.startsWith("crx");
  if (/\.(crx|\d\dd)$/i.test(name)) compact = true;
  else if (/\.(rnx|\d\do)$/i.test(name)) compact = false;
  return {
    compact,
    gzip: /\.gz$/i.test(path ?? "") || (compression?.endsWith("gz") ?? false),
  };
}

/** Whether the name or `compression` requests Parquet. If so, throws if either of them also requests another format. */
export function isParquet(path: string | undefined, compression: Compression | undefined): boolean {
  const named = /\.parquet(\.gz)?$/i.test(path ?? "");
  if (!named && compression !== "parquet") return false;
  const { compact, gzip } = outputFormatOf(path, undefined);
  if (gzip)
    throw new UsageError(`${path}: Parquet is compressed internally, and no reader accepts it as .gz`, {
      option: "output",
    });
  const optionConflicts = (compression ?? "none") !== "none" && compression !== "parquet";
  const nameConflicts = compact !== undefined;
  if (named ? optionConflicts : nameConflicts) {
    const cause = `${path} names a ${named ? "Parquet" : "RINEX"} file, which cannot be written as ${compression}`;
    throw new UsageError(cause, { option: "compression" });
  }
  return true;
}

/**
 * Writes outputs so that a failed run leaves no partial file:
 *
 * 1. `reserve` checks that a path is free, and that no other output of the run uses it.
 * 2. `open` creates a temporary file in the same folder as the final path.
 * 3. `commit` renames the temporary files once all of them are complete. After a failure, `discard` removes them.
 *
 * If the process is killed before step 3, only hidden temporary files remain. Devices, pipes and Node streams cannot be
 * renamed, so they are written directly.
 */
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

  /** Reserves a path for an output. Throws at once, before any bytes are written, if the path cannot be used. */
  reserve(path: string): void {
    const obstacle = this.findObstacle(path);
    if (obstacle) throw obstacle;
    this.reserved.add(resolve(path));
  }

  /** Returns the error that `reserve` would throw for a path, or undefined if the path is free. */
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
      // The rename must not replace a symbolic link, so it goes to the file that the link points to.
      const to = existing?.isFile() ? realpathSync(path) : path;
      // It must not replace a device or a pipe either, so they get no temporary file.
      const isSpecialFile = existing && !existing.isFile();
      const move = isSpecialFile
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
