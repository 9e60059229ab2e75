import { abandon, asBuffer, type Chunks, peek } from "./source.ts";

const CR = 13;
const LF = 10;

/** Text as RINEX means it, from text as editors save it: no byte-order mark, no UTF-16, no bare CR as line end. */
export async function* plainText(saved: Chunks): Chunks {
  const { head, chunks } = await peek(saved, 1024);
  try {
    const encoding = wideEncoding(head);
    if (encoding) return yield* plainText(narrow(chunks, encoding));
    const start = head.subarray(0, 1024);
    const bareReturns = start.includes(CR) && !start.includes(LF);
    let skip = head.toString("latin1", 0, 3) === "\xef\xbb\xbf" ? 3 : 0;
    for await (const chunk of chunks) {
      const text = chunk.subarray(skip);
      skip = 0;
      yield bareReturns ? text.map((byte) => (byte === CR ? LF : byte)) : text;
    }
  } finally {
    await abandon(chunks);
  }
}

/** The content of a small file that an operator typed, in whichever of the usual encodings. */
export function decodeTyped(bytes: Uint8Array): string {
  const buffer = asBuffer(bytes);
  const text = new TextDecoder(wideEncoding(buffer) ?? "utf-8").decode(buffer);
  return (text.includes("\ufffd") ? new TextDecoder("windows-1252").decode(buffer) : text).replace(/\r\n?/g, "\n");
}

function wideEncoding(head: Buffer): "utf-16le" | "utf-16be" | undefined {
  const start = head.toString("latin1", 0, 8);
  if (start.startsWith("\xff\xfe") || /^([^\0]\0){4}/.test(start)) return "utf-16le";
  if (start.startsWith("\xfe\xff") || /^(\0[^\0]){4}/.test(start)) return "utf-16be";
  return undefined;
}

async function* narrow(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding);
  // The mark in front keeps the result from being taken for UTF-16 again.
  yield Buffer.from("\ufeff");
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}
