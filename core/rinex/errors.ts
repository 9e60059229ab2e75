// The three errors that callers of the library are expected to handle. A problem that loses only part of an input is
// not an error but a finding: see findings.ts.

/**
 * The reason why an input was refused as a whole. `does-not-fit` means that the data cannot be written in the requested
 * form, and `unnamed` that no station or RINEX name can be found for it. docs/findings.md explains every code.
 */
export type RefusalCode = (typeof REFUSAL_CODES)[number];
export const REFUSAL_CODES = [
  "not-rinex",
  "bad-header",
  "bad-compression",
  "no-data",
  "over-limit",
  "inputs-differ",
  "does-not-fit",
  "unnamed",
] as const;

/** The location that a message refers to. Lines are counted from 1. */
export interface Place {
  file?: string;
  line?: number;
}

/** Returns the prefix of a message, such as `pots007c.15o:1843: `, or an empty text if the location is unknown. */
export function describePlace({ file, line }: Place): string {
  if (file) return line ? `${file}:${line}: ` : `${file}: `;
  return line ? `line ${line}: ` : "";
}

/** Identifies the option that would have avoided an error, so that a command can name the matching flag. */
export type Remedy = "overwrite" | "site" | "site-to-splice";

/** For each remedy, the text that is appended to the cause in a message. */
export type RemedyWording = Readonly<Record<Remedy, string>>;

const LIBRARY_WORDING: RemedyWording = {
  overwrite: ", and overwriting is not enabled",
  site: "; name the site",
  "site-to-splice": "; name the site to splice them anyway",
};

type MessageParts = Place & { detail: string; remedy?: Remedy; leftOut?: string };

/** Returns the message of a `BadDataError` or `FileError`, with its remedy in the given words. */
export function formatMessage(parts: MessageParts, wording: RemedyWording = LIBRARY_WORDING): string {
  const remedy = parts.remedy ? wording[parts.remedy] : "";
  const leftOut = parts.leftOut ? `; left out ${parts.leftOut}` : "";
  return describePlace(parts) + parts.detail + remedy + leftOut;
}

/** The input cannot be used. A retry would fail in the same way. */
export class BadDataError extends Error {
  override readonly name = "BadDataError";
  readonly code: RefusalCode;
  readonly file?: string;
  readonly line?: number;
  /** The cause of the error, without the location and the remedy. */
  readonly detail: string;
  readonly remedy?: Remedy;

  constructor(code: RefusalCode, cause: string, { file, line, remedy }: Place & { remedy?: Remedy } = {}) {
    super(formatMessage({ file, line, detail: cause, remedy }));
    this.code = code;
    this.file = file;
    this.line = line;
    this.detail = cause;
    this.remedy = remedy;
  }
}

export interface FileErrorFields {
  code?: string;
  remedy?: Remedy;
  leftOut?: string;
}

/** A file cannot be read or written, or an output file already exists. */
export class FileError extends Error {
  override readonly name = "FileError";
  readonly file: string;
  /** The cause of the error, without the file name and the remedy. */
  readonly detail: string;
  /** The error code of the operating system, such as `ENOSPC`, if a system call failed. */
  readonly code?: string;
  readonly remedy?: Remedy;
  /** The input that was skipped because of this error, if that input is not `file` itself. */
  readonly leftOut?: string;

  constructor(file: string, cause: string, { code, remedy, leftOut }: FileErrorFields = {}) {
    super(formatMessage({ file, detail: cause, remedy, leftOut }));
    this.file = file;
    this.detail = cause;
    this.code = code;
    this.remedy = remedy;
    this.leftOut = leftOut;
  }
}

/** A value that an option does not accept, and the values that the option does accept. */
export interface WrongChoice {
  given: string;
  valid: readonly string[];
}

export function describeChoice({ given, valid }: WrongChoice): string {
  return `"${given}" is not one of ${valid.join(", ")}`;
}

/** An option is invalid, or a file that an operator wrote by hand is invalid. */
export class UsageError extends Error {
  override readonly name = "UsageError";
  /** The invalid option, if the error is about an option. The message then starts with the option's name. */
  readonly option?: string;
  /** The cause of the error, without the option name or the location. */
  readonly detail: string;
  readonly choice?: WrongChoice;

  constructor(cause: string, place: Place & { option?: string; choice?: WrongChoice } = {}) {
    super((place.option ? `${place.option}: ` : describePlace(place)) + cause);
    this.option = place.option;
    this.detail = cause;
    this.choice = place.choice;
  }
}

const SYSTEM_ERROR_TEXTS: Readonly<Record<string, string>> = {
  ENOENT: "no such file",
  EACCES: "permission denied",
  EISDIR: "this is a folder, not a file",
  ENOTDIR: "a part of the path is not a folder",
  ENOSPC: "the disk is full",
};

const NETWORK_CALLS = ["connect", "listen", "getaddrinfo"];

/** Converts a file system error to a `FileError` with a plain message. Returns any other error unchanged. */
export function asFileError(error: unknown, file?: string): unknown {
  const { code, syscall, path, message } = error as NodeJS.ErrnoException;
  return syscall && code !== "EPIPE" && !NETWORK_CALLS.includes(syscall)
    ? new FileError(file ?? path ?? syscall, SYSTEM_ERROR_TEXTS[code ?? ""] ?? message, { code })
    : error;
}

/**
 * Returns the `code` of an error. Returns undefined for a network error, because a caller would mistake its `EACCES`
 * for a disk error.
 */
export function errorCodeOf(error: unknown): string | undefined {
  const { code, syscall = "" } = (error ?? {}) as { code?: unknown; syscall?: string };
  return typeof code === "string" && !NETWORK_CALLS.includes(syscall) ? code : undefined;
}
