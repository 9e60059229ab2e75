/**
 * Returns a random text for the name of a temporary file. A process ID is not unique enough, because processes in two
 * containers can have the same ID. `node:crypto` is avoided because it is slow to load.
 */
export function uniqueSuffix(): string {
  return Math.random().toString(36).slice(2, 12);
}
