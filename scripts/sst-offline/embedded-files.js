// Reads the files that a Go program embeds, from its 64-bit little-endian ELF binary, without running it.
const LOADABLE_SEGMENT = 1;
/** A name and a content, each as address and length, and a 16-byte hash. */
const ENTRY_BYTES = 48;
const SLICE_HEADER_BYTES = 24;

/** All files of the embedded file system that holds `knownName`, by name. */
export function readEmbeddedFiles(binary, knownName) {
  const word = (at) => Number(binary.readBigUInt64LE(at));
  const segments = Array.from(
    { length: binary.readUInt16LE(0x38) },
    (_, index) => word(0x20) + index * binary.readUInt16LE(0x36),
  )
    .filter((header) => binary.readUInt32LE(header) === LOADABLE_SEGMENT)
    .map((header) => ({ offset: word(header + 0x08), address: word(header + 0x10), size: word(header + 0x20) }));
  const translate = (value, from, to) => {
    const segment = segments.find((each) => value >= each[from] && value < each[from] + each.size);
    return segment ? value - segment[from] + segment[to] : -1;
  };
  const bytesAt = (at) => {
    const start = translate(word(at), "address", "offset");
    return binary.subarray(start, start + word(at + 8));
  };

  // The entry of the known file points at its name; the table's header, some entries before, points just past itself.
  for (let name = binary.indexOf(knownName); name >= 0; name = binary.indexOf(knownName, name + 1)) {
    const reference = Buffer.alloc(16);
    reference.writeBigInt64LE(BigInt(translate(name, "offset", "address")));
    reference.writeBigUInt64LE(BigInt(knownName.length), 8);
    for (
      let first = binary.indexOf(reference), steps = 0;
      first > SLICE_HEADER_BYTES && steps < 10_000;
      first -= ENTRY_BYTES, steps++
    ) {
      if (word(first - SLICE_HEADER_BYTES) !== translate(first, "offset", "address")) continue;
      const entries = Array.from({ length: word(first - 16) }, (_, index) => first + index * ENTRY_BYTES);
      return new Map(entries.map((entry) => [String(bytesAt(entry)), bytesAt(entry + 16)]));
    }
  }
  throw new Error(`the binary embeds no ${knownName}`);
}
