// The folders of the drop bucket that mean something. Any other key is taken as it comes.

/** The API puts an upload here if its sender gives a name and no key. */
export const LINK_UPLOADS_FOLDER = "uploads/";

/** Files in a folder of this name, at any depth, wait in a queue of their own, so that live files need not. */
export const BULK_FOLDER = "bulk/";

export function isBulk(key: string): boolean {
  return `/${key}`.includes(`/${BULK_FOLDER}`);
}

/** Where `serve --watch` puts what it finds. */
export const WATCHED_FOLDER = "watched/";

/** Each station may be given a folder of its own here, and the right to write nowhere else. */
export const STATION_FOLDERS_PREFIX = "stations/";

export function stationFolderOf(station: string): string {
  return `${STATION_FOLDERS_PREFIX}${station.toUpperCase()}/`;
}

/** The station whose folder a key is in, also where `put` has sent that folder as bulk work, or it is being watched. */
export function senderOf(key: string): string | undefined {
  const outerFolder = [BULK_FOLDER, WATCHED_FOLDER].find((folder) => key.startsWith(folder)) ?? "";
  const [top, station, ...rest] = key.slice(outerFolder.length).split("/");
  return `${top}/` === STATION_FOLDERS_PREFIX && rest.length > 0 ? station.toUpperCase() : undefined;
}

const TEMPORARY_ENDING = /\.(part|partial|filepart|te?mp|crdownload|uploading)$/i;

/** What transfer programs name a file while they write it. */
export function hasTemporaryName(key: string): boolean {
  return TEMPORARY_ENDING.test(key) || /(^|\/)\.[^/]*$/.test(key);
}

/** Returns a temporary file's name without what marks it as such. lftp puts `.in.` before it. Random letters at its end stay. */
export function intendedNameOf(key: string): string {
  const name = key.slice(key.lastIndexOf("/") + 1);
  return name.replace(TEMPORARY_ENDING, "").replace(/^\.(in\.)?/, "") || name;
}

/** A file that has kept its temporary name this long is taken in under it. Some senders rename only after their last file. */
export const RENAME_WAIT_SECONDS = 300;

/** Over SFTP such a file is a whole object, which a rename copies to its real name. That copy is the upload. */
export function isAwaitingRename(key: string): boolean {
  return senderOf(key) !== undefined && hasTemporaryName(key);
}
