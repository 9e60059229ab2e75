// Extracts the files that a Go program embeds (`embed.FS`) from its 64-bit little-endian ELF binary, without running
// it.

const LOADABLE_SEGMENT = 1;
/**
 * An entry of the file table has the name and the content, each as an address and a length, and then a 16-byte hash.
 */
const ENTRY_BYTES = 48;
/** The header of a Go slice has an address, a length and a capacity. */
const SLICE_HEADER_BYTES = 24;

/** Finds the embedded file system that contains the file `knownName`, and returns all its files by name. */
export function readEmbeddedFiles(binary, knownName) {
  const word = (at) => Number(binary.readBigUInt64LE(at));
  // The ELF header has the offset of the program headers at 0x20, their size at 0x36, and their count at 0x38.
  const segments = Array.from(
    { length: binary.readUInt16LE(0x38) },
    (_, index) => word(0x20) + index * binary.readUInt16LE(0x36),
  )
    .filter((header) => binary.readUInt32LE(header) === LOADABLE_SEGMENT)
    .map((header) => ({ offset: word(header + 0x08), address: word(header + 0x10), size: word(header + 0x20) }));
  // Converts a file offset to a memory address or the reverse. Returns -1 for a value outside all segments.
  const translate = (value, from, to) => {
    const segment = segments.find((each) => value >= each[from] && value < each[from] + each.size);
    return segment ? value - segment[from] + segment[to] : -1;
  };
  const bytesAt = (at) => {
    const start = translate(word(at), "address", "offset");
    return binary.subarray(start, start + word(at + 8));
  };

  // The file table is found in three steps:
  // 1. Find the known name in the binary.
  // 2. Find the table entry that points to that name.
  // 3. Go back entry by entry to the table's slice header, which points to the address just after itself.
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
