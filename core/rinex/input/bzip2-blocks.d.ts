declare module "unbzip2-stream/lib/bzip2.js" {
  type ReadBits = (count: number | null) => number;

  const bzip2: {
    /** Reads the header of a stream, and returns its compression level, from 1 to 9. */
    header(read: ReadBits): number;
    /** Decodes one block, and returns the stream's checksum so far. At the end of the stream it returns `null`. */
    decompress(
      read: ReadBits,
      write: (byte: number) => void,
      table: Int32Array,
      blockBytes: number,
      checksum: number,
    ): number | null;
  };
  export default bzip2;
}
