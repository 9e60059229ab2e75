import { createReadStream, statSync } from "node:fs";
import { asFileError, FileError, UsageError } from "../../rinex/errors.ts";
import type { FindingReporter } from "../../rinex/findings.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { bytesSource, type Chunks, fileSource, type Source } from "../../rinex/input/source.ts";

/** A path, with wildcards if need be; or bytes or a stream, with a name where station and time should come from one. */
export type InputFile =
  string | Uint8Array | AsyncIterable<Uint8Array> | { name?: string; data: Uint8Array | AsyncIterable<Uint8Array> };

/** Expands wildcards, which shells on Windows and quoting scripts leave to the program. Each path comes once. */
export async function expandWildcards(inputs: readonly InputFile[], report: FindingReporter): Promise<InputFile[]> {
  const expanded: InputFile[] = [];
  const unmatched: string[] = [];
  for (const input of inputs) {
    if (typeof input === "string" && /RINEX VERS.*\n/s.test(input))
      throw new UsageError("a string is taken for a path; give a file's content as bytes", { option: "input" });
    if (typeof input !== "string" || !/[*?[{]/.test(input) || statSync(input, { throwIfNoEntry: false })) {
      expanded.push(input);
      continue;
    }
    const { glob } = await import("tinyglobby");
    const pattern = process.platform === "win32" ? input.replaceAll("\\", "/") : input;
    const found = await glob(pattern.replace(/[()]/g, "\\$&"), {
      absolute: /^(\/|[A-Za-z]:)/.test(pattern),
      expandDirectories: false,
    });
    if (found.length === 0) unmatched.push(input);
    expanded.push(...found.sort());
  }
  if (unmatched.length > 0 && expanded.length === 0) throw new FileError(unmatched.join(" "), "no file matches");
  for (const file of unmatched) report("no-match", "no file matches; went on with the other inputs", { file });
  return [...new Set(expanded)];
}

export async function toSource(input: InputFile, scratch: Pick<Scratch, "spool">, option = "input"): Promise<Source> {
  if (typeof input === "string") {
    try {
      const stats = statSync(input);
      if (stats.isDirectory()) throw new FileError(input, "this is a folder, not a file");
      // A pipe can be read only once.
      return stats.isFile() ? fileSource(input) : await scratch.spool(input, createReadStream(input));
    } catch (error) {
      throw asFileError(error, input);
    }
  }
  const { name = option, data } =
    input !== null && typeof input === "object" && "data" in input ? input : { name: option, data: input };
  if (data instanceof Uint8Array) return bytesSource(name, data);
  if (typeof data?.[Symbol.asyncIterator] === "function") return scratch.spool(name, onlyBytes(data, option));
  throw new UsageError("each input must be a path, bytes or a stream", { option });
}

async function* onlyBytes(chunks: AsyncIterable<unknown>, option: string): Chunks {
  for await (const chunk of chunks) {
    if (typeof chunk === "string") yield Buffer.from(chunk);
    else if (ArrayBuffer.isView(chunk)) yield new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
    else throw new UsageError("a stream must give bytes; for an opened file, give what it was opened from", { option });
  }
}
