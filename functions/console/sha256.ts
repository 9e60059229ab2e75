// SHA-256 after FIPS 180-4. The browser's `crypto.subtle` is missing on pages that are served over plain HTTP, and it
// needs the whole file in memory.

const BLOCK_BYTES = 64;
/** A file is read in pieces of this size, which is a multiple of the block size. The page can redraw between two. */
const PIECE_BYTES = 4 * 1024 ** 2;

const PRIMES: number[] = [];
for (let number = 2; PRIMES.length < 64; number++)
  if (PRIMES.every((prime) => number % prime !== 0)) PRIMES.push(number);

const fractionBitsOf = (root: number): number => Math.floor((root % 1) * 2 ** 32);
const INITIAL_STATE = Int32Array.from(PRIMES.slice(0, 8), (prime) => fractionBitsOf(Math.sqrt(prime)));
const ROUND_CONSTANTS = Int32Array.from(PRIMES, (prime) => fractionBitsOf(Math.cbrt(prime)));

function rotate(word: number, bits: number): number {
  return (word >>> bits) | (word << (32 - bits));
}

/** Adds whole blocks to the state. */
function compress(state: Int32Array, blocks: DataView): void {
  const words = new Int32Array(64);
  for (let offset = 0; offset < blocks.byteLength; offset += BLOCK_BYTES) {
    for (let index = 0; index < 16; index++) words[index] = blocks.getInt32(offset + 4 * index);
    for (let index = 16; index < 64; index++) {
      const far = words[index - 15];
      const near = words[index - 2];
      const sigma0 = rotate(far, 7) ^ rotate(far, 18) ^ (far >>> 3);
      const sigma1 = rotate(near, 17) ^ rotate(near, 19) ^ (near >>> 10);
      words[index] = words[index - 16] + sigma0 + words[index - 7] + sigma1;
    }
    let [a, b, c, d, e, f, g, h] = state;
    for (let index = 0; index < 64; index++) {
      const choice = (e & f) ^ (~e & g);
      const majority = (a & b) ^ (a & c) ^ (b & c);
      const first =
        (h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + choice + ROUND_CONSTANTS[index] + words[index]) | 0;
      const second = ((rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + majority) | 0;
      h = g;
      g = f;
      f = e;
      e = (d + first) | 0;
      d = c;
      c = b;
      b = a;
      a = (first + second) | 0;
    }
    for (const [index, word] of [a, b, c, d, e, f, g, h].entries()) state[index] += word;
  }
}

/** Returns the SHA-256 of a file, in hexadecimal digits. */
export async function sha256Of(file: Blob): Promise<string> {
  const state = INITIAL_STATE.slice();
  const wholeBytes = file.size - (file.size % BLOCK_BYTES);
  for (let start = 0; start < wholeBytes; start += PIECE_BYTES)
    compress(state, new DataView(await file.slice(start, Math.min(start + PIECE_BYTES, wholeBytes)).arrayBuffer()));

  // The rest is followed by one set bit, zeros, and the length in bits as eight bytes.
  const rest = new Uint8Array(await file.slice(wholeBytes).arrayBuffer());
  const padded = new Uint8Array(rest.length + 9 > BLOCK_BYTES ? 2 * BLOCK_BYTES : BLOCK_BYTES);
  padded.set([...rest, 0x80]);
  const lastBlocks = new DataView(padded.buffer);
  lastBlocks.setBigUint64(padded.length - 8, BigInt(file.size) * 8n);
  compress(state, lastBlocks);
  return [...state].map((word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
}
