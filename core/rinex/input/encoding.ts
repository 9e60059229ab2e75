import { asBuffer, type Chunks, closeStream, peek } from "./source.ts";

const CR = 13;
const LF = 10;

/**
 * Undoes what editors and web pages do to a RINEX file. It removes a byte order mark, converts UTF-16 to UTF-8,
 * converts CR-only line ends to LF, and replaces no-break spaces if they were used in place of all blanks.
 */
export async function* normalizeText(input: Chunks): Chunks {
  const { head, chunks } = await peek(input, 1024);
  try {
    const encoding = detectUtf16(head);
    if (encoding) return yield* normalizeText(utf16ToUtf8(chunks, encoding));
    const start = head.subarray(0, 1024);
    if (/RINEX\xc2?\xa0VERS/.test(start.toString("latin1"))) return yield* normalizeText(withoutNoBreakSpaces(chunks));
    const bareReturns = start.includes(CR) && !start.includes(LF);
    let skip = head.toString("latin1", 0, 3) === "\xef\xbb\xbf" ? 3 : 0;
    for await (const chunk of chunks) {
      const text = chunk.subarray(skip);
      skip = 0;
      yield bareReturns ? text.map((byte) => (byte === CR ? LF : byte)) : text;
    }
  } finally {
    await closeStream(chunks);
  }
}

/** Decodes a small file that an operator wrote, in UTF-8, UTF-16 or Windows-1252. All line ends become LF. */
export function decodeTextFile(bytes: Uint8Array): string {
  const buffer = asBuffer(bytes);
  const text = new TextDecoder(detectUtf16(buffer) ?? "utf-8").decode(buffer);
  return (text.includes("\ufffd") ? new TextDecoder("windows-1252").decode(buffer) : text).replace(/\r\n?/g, "\n");
}

/**
 * Replaces no-break spaces, in UTF-8 or Latin-1, with blanks. The byte 0xA0 is kept where it is the last byte of
 * another UTF-8 character, such as à.
 */
export function replaceNoBreakSpaces(bytes: string): string {
  return bytes.replace(/\xc2\xa0|(?<![\x80-\x9f\xa1-\xff])\xa0+/g, (found) =>
    " ".repeat(found[0] === "\xc2" ? 1 : found.length),
  );
}

async function* withoutNoBreakSpaces(chunks: Chunks): Chunks {
  let partial = "";
  for await (const chunk of chunks) {
    const text = partial + asBuffer(chunk).toString("latin1");
    // A chunk can end within a UTF-8 character, so a multi-byte character at its end is carried over to the next chunk.
    partial = /[\xc2-\xf4][\x80-\xbf]{0,2}$/.exec(text.slice(-3))?.[0] ?? "";
    yield Buffer.from(replaceNoBreakSpaces(text.slice(0, text.length - partial.length)), "latin1");
  }
  yield Buffer.from(replaceNoBreakSpaces(partial), "latin1");
}

function detectUtf16(head: Buffer): "utf-16le" | "utf-16be" | undefined {
  const start = head.toString("latin1", 0, 8);
  if (start.startsWith("\xff\xfe") || /^([^\0]\0){4}/.test(start)) return "utf-16le";
  if (start.startsWith("\xfe\xff") || /^(\0[^\0]){4}/.test(start)) return "utf-16be";
  return undefined;
}

async function* utf16ToUtf8(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding);
  // A UTF-8 byte order mark comes first, so that `normalizeText` cannot detect UTF-16 in the result again.
  yield Buffer.from("\ufeff");
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}
