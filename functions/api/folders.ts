// Serves the published files as a tree of plain HTML directory listings, which wget and lftp can mirror.

import type { Context } from "hono";
import { productKey } from "../../core/archive/bucket/keys.ts";
import {
  CHECKSUM_LISTS,
  formatChecksums,
  isChecksumList,
  isFolder,
  isProductKey,
  type Listing,
  readFolder,
} from "../../core/archive/catalog/folders.ts";
import { resolveFileName } from "../../core/archive/catalog/resolve-aliases.ts";
import { isRinex2Folder, readRinex2Folder } from "../../core/archive/catalog/rinex2-folders.ts";
import { baseName } from "../../core/rinex/file-name.ts";
import { respondWithDownload } from "./download.ts";
import { defineRoute, type Route, requireFound } from "./route.ts";

const NAME_COLUMN_WIDTH = 46;

/**
 * Formats a listing in the layout of Apache and nginx, which existing scripts can parse. The names need no HTML
 * escaping, because the form of each has been validated.
 */
function formatListing(path: string, { folders, files }: Listing, checksumLists: readonly string[] = []): string {
  const link = (name: string): string => `<a href="${name}">${name}</a>`;
  const lines = [
    ...(path.split("/").length > 2 ? [link("../")] : []),
    ...folders.map(link),
    ...(files.length > 0 ? checksumLists.map(link) : []),
    ...files.map(({ name, modified, size }) => {
      const [, day, month, year, time] = modified.toUTCString().split(" ");
      const dateAndSize = `${day}-${month}-${year} ${time.slice(0, 5)}${String(size ?? "-").padStart(12)}`;
      return link(name) + " ".repeat(NAME_COLUMN_WIDTH - name.length) + dateAndSize;
    }),
  ];
  const title = `Index of /${path}`;
  const head = `<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>${title}</title>`;
  return `${head}\n<h1>${title}</h1>\n<pre>\n${lines.join("\n")}\n</pre>\n</html>\n`;
}

/**
 * Responds with a listing or a checksum list, with the current time as `Last-Modified`. The true time is unknown: a
 * list also changes when a file is removed, and a removal leaves no date behind.
 */
function respondAsJustModified(context: Context, text: string, type: string): Response {
  return context.body(text, 200, {
    "Content-Type": `${type}; charset=utf-8`,
    "Content-Length": String(text.length),
    "Last-Modified": new Date().toUTCString(),
  });
}

export const FOLDER_ROUTES: readonly Route[] = [
  defineRoute({
    method: "get",
    path: "/data/{path}",
    role: "anonymous",
    pattern: "/data/*",
    summary:
      "Serves the files as a tree of folders. The path is daily/YYYY/DDD/, hourly/YYYY/DDD/HH/, highrate/YYYY/DDD/HH/, a parent of these, or a file in one of them. The folders under rinex2/ list the RINEX 2 files. A folder returns a listing. MD5SUMS and SHA256SUMS return the folder's checksums. A file redirects to a signed link.",
    contentTypes: ["text/html", "text/plain"],
    async respond(call) {
      const { archive, context } = call;
      const path = new URL(context.req.url).pathname.slice(1);
      const description = `folder or file /${path}; the tree starts at /data/`;
      if (isFolder(`${path}/`) || isRinex2Folder(`${path}/`)) return context.redirect(`/${path}/`, 301);
      if (isRinex2Folder(path)) {
        const listing = requireFound(await readRinex2Folder(archive.store, path), description);
        return respondAsJustModified(context, formatListing(path, listing), "text/html");
      }
      if (isProductKey(path)) {
        if (await archive.store.head(path)) return respondWithDownload(call, path);
        const key = productKey(await resolveFileName(archive.store, baseName(path)));
        return respondWithDownload(call, requireFound((await archive.store.head(key)) && key, description));
      }

      const name = path.slice(path.lastIndexOf("/") + 1);
      const folderPath = path.slice(0, path.length - name.length);
      const folder = requireFound(
        name === "" || isChecksumList(name) ? await readFolder(archive.store, folderPath) : undefined,
        description,
      );
      if (!isChecksumList(name))
        return respondAsJustModified(context, formatListing(path, folder, Object.keys(CHECKSUM_LISTS)), "text/html");
      const files = requireFound(folder.files.length > 0 ? folder.files : undefined, description);
      return respondAsJustModified(context, await formatChecksums(archive.store, files, name), "text/plain");
    },
  }),
];
