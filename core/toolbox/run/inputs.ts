import { createReadStream, statSync } from "node:fs";
import { asFileError, FileError, UsageError } from "../../rinex/errors.ts";
import type { FindingReporter } from "../../rinex/findings.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { bytesSource, type Chunks, fileSource, type Source } from "../../rinex/input/source.ts";

/**
 * One input: a path (which may contain wildcards), bytes, or a byte stream. Use `{ name, data }` to give bytes or a
 * stream a file name, from which the station and the time can be read.
 */
export type InputFile =
  string | Uint8Array | AsyncIterable<Uint8Array> | { name?: string; data: Uint8Array | AsyncIterable<Uint8Array> };

/** Expands wildcards, which Windows shells and quoted arguments leave to the program. Repeated paths are removed. */
export async function expandWildcards(inputs: readonly InputFile[], report: FindingReporter): Promise<InputFile[]> {
  const expanded: InputFile[] = [];
  const unmatched: string[] = [];
  for (const input of inputs) {
    if (typeof input === "string" && /RINEX VERS.*\n/s.test(input))
      throw new UsageError("a string is treated as a path; pass a file's content as bytes", { option: "input" });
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
  for (const file of unmatched) report("no-match", "no file matches; continued with the other inputs", { file });
  return [...new Set(expanded)];
}

/** Turns an input into a source that can be read repeatedly. `option` is the option to name in error messages. */
export async function toSource(input: InputFile, scratch: Pick<Scratch, "spool">, option = "input"): Promise<Source> {
  if (typeof input === "string") {
    try {
      const stats = statSync(input);
      if (stats.isDirectory()) throw new FileError(input, "this is a folder, not a file");
      // A pipe can be read only once, so its content is spooled.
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
    else
      throw new UsageError(
        "a stream must yield bytes; instead of a result of open, pass the input that it was opened from",
        { option },
      );
  }
}
