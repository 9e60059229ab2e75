import { execFileSync } from "node:child_process";
import { buffer } from "node:stream/consumers";
import { crc32, deflateRawSync } from "node:zlib";
import { pack } from "tar-stream";
import { bytes } from "./samples.ts";

/** Compresses with an external program such as bzip2 or compress. */
export const packWith = (program, content, ...flags) =>
  execFileSync(program, ["-c", ...flags], { input: bytes(content), maxBuffer: 2 ** 30 });

export function zip(members) {
  const little = (...fields) =>
    Buffer.concat(fields.map(([value, size]) => Buffer.from(new Uint32Array([value]).buffer, 0, size)));
  const entries = [];
  const directory = [];
  let offset = 0;
  for (const [name, content] of Object.entries(members)) {
    const data = bytes(content);
    const path = Buffer.from(name);
    const packed = deflateRawSync(data);
    const shared = little(
      [20, 2],
      [0, 2],
      [8, 2],
      [0, 4],
      [crc32(data), 4],
      [packed.length, 4],
      [data.length, 4],
      [path.length, 2],
      [0, 2],
    );
    entries.push(Buffer.concat([little([0x04034b50, 4]), shared, path, packed]));
    directory.push(
      Buffer.concat([little([0x02014b50, 4], [20, 2]), shared, Buffer.alloc(10), little([offset, 4]), path]),
    );
    offset += entries.at(-1).length;
  }
  const list = Buffer.concat(directory);
  return Buffer.concat([
    ...entries,
    list,
    little([0x06054b50, 4], [0, 4], [entries.length, 2], [entries.length, 2], [list.length, 4], [offset, 4], [0, 2]),
  ]);
}

export function tar(members) {
  const archive = pack();
  for (const [name, content] of Object.entries(members)) archive.entry({ name }, bytes(content));
  archive.finalize();
  return buffer(archive);
}
