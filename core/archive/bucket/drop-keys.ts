// The drop bucket is where senders put their files. It accepts any key. This file defines the few folders and file
// names that have a special meaning there.

/** The API puts an upload in this folder if the sender gives a file name and no key. */
export const LINK_UPLOADS_FOLDER = "uploads/";

/** Files in a folder of this name, at any depth, go to a separate queue, so that they do not delay live files. */
export const BULK_FOLDER = "bulk/";

export function isBulk(key: string): boolean {
  return `/${key}`.includes(`/${BULK_FOLDER}`);
}

/** `serve --watch` puts the files that it finds in this folder. */
export const WATCHED_FOLDER = "watched/";

/** A station can be given its own folder under this prefix, with permission to write only there. */
export const STATION_FOLDERS_PREFIX = "stations/";

export function stationFolderOf(station: string): string {
  return `${STATION_FOLDERS_PREFIX}${station.toUpperCase()}/`;
}

/**
 * Returns the station whose folder contains a key, or undefined if the key is in no station's folder. The folder may
 * also be inside `bulk/` (sent by `put`) or `watched/`.
 */
export function senderOf(key: string): string | undefined {
  const outerFolder = [BULK_FOLDER, WATCHED_FOLDER].find((folder) => key.startsWith(folder)) ?? "";
  const [top, station, ...rest] = key.slice(outerFolder.length).split("/");
  return `${top}/` === STATION_FOLDERS_PREFIX && rest.length > 0 ? station.toUpperCase() : undefined;
}

/** The API puts whatever a sender's key uploads into that key's folder under this prefix. */
const SENDER_FOLDERS_PREFIX = "senders/";

export function senderFolderOf(keyName: string): string {
  return `${SENDER_FOLDERS_PREFIX}${keyName}/`;
}

/** Returns the name of the API key in whose folder an upload is, or undefined if it is in no such folder. */
export function keyNameOfSender(key: string): string | undefined {
  const [top, name, ...rest] = key.split("/");
  return `${top}/` === SENDER_FOLDERS_PREFIX && rest.length > 0 ? name : undefined;
}

/** Returns an upload's key without the sender's folder, which would show who has sent it. */
export function withoutKeyName(key: string): string {
  const name = keyNameOfSender(key);
  return name === undefined ? key : key.slice(senderFolderOf(name).length);
}

const TEMPORARY_ENDING = /\.(part|partial|filepart|te?mp|crdownload|uploading)$/i;

/** Whether a key has a name that transfer programs use while they write a file, such as `x.part` or `.x`. */
export function hasTemporaryName(key: string): boolean {
  return TEMPORARY_ENDING.test(key) || /(^|\/)\.[^/]*$/.test(key);
}

/**
 * Returns the file name of a key without its temporary ending, its leading dot, or the `.in.` that lftp puts before it.
 * Random letters that a program has appended are not removed.
 */
export function intendedNameOf(key: string): string {
  const name = key.slice(key.lastIndexOf("/") + 1);
  return name.replace(TEMPORARY_ENDING, "").replace(/^\.(in\.)?/, "") || name;
}

/**
 * A file that still has its temporary name after this time is ingested anyway. The wait is long because some senders
 * rename their files only after sending the last one.
 */
export const RENAME_WAIT_SECONDS = 300;

/**
 * Whether a key is a temporary file in a station's folder. Over SFTP a temporary file becomes a complete object, and a
 * rename copies the object to its final name. Normally only that copy is ingested. See ingest/temporary.ts.
 */
export function isAwaitingRename(key: string): boolean {
  return senderOf(key) !== undefined && hasTemporaryName(key);
}
