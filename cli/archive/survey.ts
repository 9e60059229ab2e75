// The first step of `run` and `put`. It lists the given files, and sorts them into data, site logs and lists of
// checksums. It only reads local files, so a wrong path is reported before an archive is opened or created.

import { existsSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, posix, resolve } from "node:path";
import { createGlobMatcher } from "../../core/archive/bucket/glob.ts";
import type { ConfigFile } from "../../core/archive/documents/config.ts";
import { FileError } from "../../core/rinex/errors.ts";
import { decodeTextFile } from "../../core/rinex/input/encoding.ts";
import { fileSource } from "../../core/rinex/input/source.ts";
import { withProgress } from "../terminal/task-progress.ts";
import {
  findChecksumMismatch,
  isChecksumList,
  isSignatureOfList,
  type ListedChecksum,
  parseChecksumList,
} from "./checksum-lists.ts";
import { findSiteLogs, ignoreDamage, readStart } from "./find-site-logs.ts";
import type { FileResult } from "./import-report.ts";
import { listFolder, NOT_UTF8_MESSAGE } from "./list-folder.ts";
import { formatCount, warn } from "./print.ts";

const MAX_LIST_BYTES = 256 * 2 ** 20;
/** Each file costs about as much time as this many bytes of data do, however small it is. */
const FILE_OVERHEAD_BYTES = 50_000;

export interface LocalFile {
  path: string;
  /** The key in the drop bucket. */
  key: string;
  /** The file's share of the work, in bytes, for estimates of the time left. */
  weight: number;
  /** What the lists of checksums say about the file. */
  checksums: ListedChecksum[];
}

/** A site log, whose `name` is its path, followed by its name in the zip or tar file if it is in one. */
export interface LocalSiteLog extends ConfigFile {
  key: string;
}

export interface Survey {
  /** The files to send. */
  files: LocalFile[];
  siteLogs: LocalSiteLog[];
  /** The results that are known already: those of the lists, of missing files, and of corrupt site logs. */
  results: FileResult[];
  /** The number of files that `--exclude` has left out. */
  excluded: number;
}

export async function surveyPaths(paths: readonly string[], globs: readonly string[] = []): Promise<Survey> {
  let state = { text: "listing the files", fraction: 0 };
  const usedGlobs = new Set<string>();
  const matchers = globs.map((glob) => ({ glob, matches: createGlobMatcher(glob) }));
  function isExcluded(path: string, key: string): boolean {
    // A single name is not compared with the folders above the given one, or `data` would exclude all of `/data/old`.
    const matching = matchers.filter(({ glob, matches }) => matches(key) || (/\/./.test(glob) && matches(path)));
    for (const { glob } of matching) usedGlobs.add(glob);
    return matching.length > 0;
  }

  async function survey(): Promise<Survey> {
    const { included, excluded } = await listFiles(paths, isExcluded);
    const lists = included.filter(({ path }) => isChecksumList(path));
    const others = included.filter(({ path }) => !isChecksumList(path));
    const result: Survey = { files: [], siteLogs: [], results: await applyLists(lists, others, isExcluded), excluded };
    for (const [index, file] of others.entries()) {
      state = { text: `looking for site logs in ${others.length} files`, fraction: index / others.length };
      const { path, key, checksums } = file;
      const { logs, hasOtherContent } = await findSiteLogs(path);
      const reason = logs.length > 0 ? await findChecksumMismatch(path, checksums) : undefined;
      if (reason) {
        result.results.push({ path, key, outcome: "corrupt", reason });
        continue;
      }
      for (const log of logs) result.siteLogs.push({ ...log, key: key + log.name.slice(path.length) });
      if (hasOtherContent) result.files.push(file);
    }
    return result;
  }

  const result = await withProgress(() => state, survey);
  for (const glob of globs) if (!usedGlobs.has(glob)) warn(`--exclude ${glob} matches no file`);
  return result;
}

type ExclusionTest = (path: string, key: string) => boolean;

/**
 * Expands paths into files. The key of a file in a folder starts with the folder's name, and keeps the subfolders.
 * Hidden files in folders are skipped.
 */
async function listFiles(
  paths: readonly string[],
  isExcluded: ExclusionTest,
): Promise<{ included: LocalFile[]; excluded: number }> {
  const included: LocalFile[] = [];
  let excluded = 0;
  function add(path: string, key: string): void {
    if (isExcluded(path, key)) excluded++;
    else included.push({ path, key, weight: statSync(path).size + FILE_OVERHEAD_BYTES, checksums: [] });
  }
  for (const path of paths) {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) throw new FileError(path, "no such file or folder");
    const name = basename(resolve(path));
    if (!stats.isDirectory()) {
      add(path, name);
      continue;
    }
    const inside = await listFolder(path);
    const unusable = inside.unusable.find((relative) => !isExcluded(join(path, relative), `${name}/${relative}`));
    if (unusable) throw new FileError(join(path, unusable), `${NOT_UTF8_MESSAGE}. Nothing was sent`);
    for (const relative of inside.names) add(join(path, relative), `${name}/${relative}`);
  }
  return { included, excluded };
}

/**
 * Adds the entries of the lists to the `checksums` of the files. Returns a result for each list, and for each listed
 * file that does not exist. A listed file that exists but is not being imported is not read.
 */
async function applyLists(
  lists: readonly LocalFile[],
  files: readonly LocalFile[],
  isExcluded: ExclusionTest,
): Promise<FileResult[]> {
  const byPath = new Map(files.map((file) => [resolve(file.path), file]));
  const results: FileResult[] = [];
  const missing = new Map<string, FileResult>();
  for (const { path, key } of lists) {
    if (isSignatureOfList(path)) {
      results.push({ path, key, outcome: "ignored", reason: "it is the signature of a list, which is not checked" });
      continue;
    }
    const bytes = await readStart(fileSource(path), MAX_LIST_BYTES).catch(ignoreDamage);
    const { entries, badLines } = parseChecksumList(path, bytes ? decodeTextFile(bytes) : "");
    let covered = 0;
    for (const entry of entries) {
      // A list with absolute paths was usually made on another machine, for the files that are now beside it.
      const isBeside = isAbsolute(entry.name) || /^[A-Z]:\//i.test(entry.name);
      const name = isBeside ? basename(entry.name) : entry.name;
      const listedPath = join(dirname(path), name);
      const listedKey = posix.join(posix.dirname(key), name);
      const file = byPath.get(resolve(dirname(path), entry.name)) ?? byPath.get(resolve(listedPath));
      file?.checksums.push(entry);
      if (file) covered++;
      else if (!existsSync(listedPath) && !isExcluded(listedPath, listedKey)) {
        const reason = `${entry.place} lists it, but there is no such file`;
        missing.set(listedPath, { path: listedPath, key: listedKey, outcome: "missing", reason });
      }
    }
    const problems = bytes ? describeBadLines(badLines) : ["its compression is damaged"];
    const reason = [...problems, `it verifies ${formatCount(covered, "file")}`].join("; ");
    results.push({ path, key, outcome: problems.length > 0 ? "invalid" : "used", reason });
  }
  return [...results, ...missing.values()];
}

function describeBadLines(lines: readonly number[]): string[] {
  if (lines.length === 0) return [];
  const more = lines.length > 1 ? `, nor are ${lines.length - 1} more` : "";
  return [`line ${lines[0]} is not a checksum with a file name${more}`];
}
