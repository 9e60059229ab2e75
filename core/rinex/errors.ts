/** Why an input was refused whole. */
export type RefusalCode =
  | "not-rinex"
  | "bad-header"
  | "bad-compression"
  | "no-data"
  | "over-limit"
  | "inputs-differ"
  | "does-not-fit"
  | "unnamed";

export interface Place {
  file?: string;
  line?: number;
}

export function describePlace({ file, line }: Place): string {
  return file ? `${file}${line ? `:${line}` : ""}: ` : line ? `line ${line}: ` : "";
}

/** The input cannot be used. Trying again will not help. */
export class BadDataError extends Error {
  override readonly name = "BadDataError";
  readonly code: RefusalCode;
  readonly file?: string;
  readonly line?: number;

  constructor(code: RefusalCode, cause: string, place: Place = {}) {
    super(describePlace(place) + cause);
    this.code = code;
    this.file = place.file;
    this.line = place.line;
  }
}

/** A file cannot be read or written, or is in the way. */
export class FileError extends Error {
  override readonly name = "FileError";
  readonly file: string;

  constructor(file: string, cause: string) {
    super(describePlace({ file }) + cause);
    this.file = file;
  }
}

/** An option, or a file that an operator typed, is wrong. */
export class UsageError extends Error {
  override readonly name = "UsageError";
  /** The option at fault, where there is one. The message then starts with its name. */
  readonly option?: string;

  constructor(cause: string, place: Place & { option?: string } = {}) {
    super((place.option ? `${place.option}: ` : describePlace(place)) + cause);
    this.option = place.option;
  }
}

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file",
  EACCES: "permission denied",
  EISDIR: "this is a folder, not a file",
  ENOTDIR: "a part of the path is not a folder",
  ENOSPC: "the disk is full",
};

/** A failure of the file system in plain words. Any other error is given back as it is. */
export function asFileError(error: unknown, file?: string): unknown {
  const { code, syscall, path, message } = error as NodeJS.ErrnoException;
  return syscall && code !== "EPIPE" && !/^(connect|listen|getaddrinfo)$/.test(syscall)
    ? new FileError(file ?? path ?? syscall, CAUSES[code ?? ""] ?? message)
    : error;
}
