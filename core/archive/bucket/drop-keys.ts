// The folders of the drop bucket that mean something. Any other key is taken as it comes.

/** The only part of the drop bucket that the API signs uploads for. */
export const UPLOADS_BY_LINK = "uploads/";

/** Files in a folder of this name, at any depth, wait in a queue of their own, so that live files need not. */
export const BULK = "bulk/";

export function isBulk(key: string): boolean {
  return `/${key}`.includes(`/${BULK}`);
}
