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

/** Names the option that would have avoided an error, so that a command can state it as a flag. */
export type Remedy = "overwrite" | "site" | "site-to-splice";

/** How a message goes on after its cause. */
export type RemedyWording = Readonly<Record<Remedy, string>>;

const LIBRARY_WORDING: RemedyWording = {
  overwrite: ", and overwriting was not asked for",
  site: "; name the site",
  "site-to-splice": "; name the site to splice them all the same",
};

type MessageParts = Place & { detail: string; remedy?: Remedy; leftOut?: string };

/** Returns the message of a `BadDataError` or `FileError`, with its remedy in the given words. */
export function formatMessage(parts: MessageParts, wording: RemedyWording = LIBRARY_WORDING): string {
  const remedy = parts.remedy ? wording[parts.remedy] : "";
  const leftOut = parts.leftOut ? `; left out ${parts.leftOut}` : "";
  return describePlace(parts) + parts.detail + remedy + leftOut;
}

/** The input cannot be used. Trying again will not help. */
export class BadDataError extends Error {
  override readonly name = "BadDataError";
  readonly code: RefusalCode;
  readonly file?: string;
  readonly line?: number;
  /** What is wrong, without the place and the remedy. */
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

/** A file cannot be read or written, or is in the way. */
export class FileError extends Error {
  override readonly name = "FileError";
  readonly file: string;
  /** What is wrong, without the file and the remedy. */
  readonly detail: string;
  /** The operating system's code, such as `ENOSPC`, if the error came from there. */
  readonly code?: string;
  readonly remedy?: Remedy;
  /** The input that was passed over for this error, if that is another file. */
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

/** A value that is not among those that its option takes. */
export interface WrongChoice {
  given: string;
  valid: readonly string[];
}

export function describeChoice({ given, valid }: WrongChoice): string {
  return `"${given}" is not one of ${valid.join(", ")}`;
}

/** An option, or a file that an operator typed, is wrong. */
export class UsageError extends Error {
  override readonly name = "UsageError";
  /** The option at fault, where there is one. The message then starts with its name. */
  readonly option?: string;
  /** What is wrong, without the option or the place. */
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

/** A failure of the file system in plain words. Any other error is given back as it is. */
export function asFileError(error: unknown, file?: string): unknown {
  const { code, syscall, path, message } = error as NodeJS.ErrnoException;
  return syscall && code !== "EPIPE" && !NETWORK_CALLS.includes(syscall)
    ? new FileError(file ?? path ?? syscall, SYSTEM_ERROR_TEXTS[code ?? ""] ?? message, { code })
    : error;
}

/** Returns an error's code. That of a network call is left out, because its `EACCES` would pass for the disk's. */
export function errorCodeOf(error: unknown): string | undefined {
  const { code, syscall = "" } = (error ?? {}) as { code?: unknown; syscall?: string };
  return typeof code === "string" && !NETWORK_CALLS.includes(syscall) ? code : undefined;
}
