// Describes a file with the fields of the API of Geoscience Australia (GA).

import * as z from "zod";
import { productKey, sha256Prefix } from "../../core/archive/bucket/keys.ts";
import { siteOf, stemOf } from "../../core/archive/bucket/names.ts";
import { type Rinex2File, withoutGzip, withoutHatanaka } from "../../core/archive/catalog/rinex2-names.ts";
import type { Row } from "../../core/archive/catalog/row.ts";
import { modificationTimeOf } from "../../core/archive/documents/rank.ts";
import { formatIsoSecond } from "../../core/archive/publish/describe.ts";
import { rinex2PathOf } from "./rinex2.ts";
import { type ApiCall, parseBoolean } from "./route.ts";

const publishedEntrySchema = z.object({
  siteId: z.string(),
  fileType: z.string(),
  filePeriod: z.string(),
  startDate: z.string(),
  rinexVersion: z.string(),
  fileLocation: z.string().describe("a link that works for an hour without the token"),
  metadataStatus: z.string(),
  createdAt: z.string(),
  modifiedAt: z.string(),
  fileId: z.string(),
  fileSize: z.int(),
  fileName: z.string(),
  sha256: z.string().describe("the checksum of the compressed file"),
  completeness: z.number().nullable(),
});

/** A RINEX 2 file is made when its link is first used, so its size and checksum are not known before. */
const rinex2EntrySchema = publishedEntrySchema.extend({
  rinexVersion: z.literal("2"),
  fileSize: z.null(),
  sha256: z.null(),
});

export const gaEntrySchema = z.union([publishedEntrySchema, rinex2EntrySchema]);
export type GaEntry = z.infer<typeof gaEntrySchema>;

/**
 * Returns the metadata status to report. GA's clients also request `valid` for navigation data. A site log can only
 * contradict observation files, so all other files count as valid.
 */
export function gaStatusOf({ type, metadataStatus }: Row): Row["metadataStatus"] {
  return type === "obs" ? metadataStatus : "valid";
}

/** Returns a hash of a name, formatted like a UUID. */
function fileIdOf(name: string): string {
  return sha256Prefix(name, 32).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

function describeRow(row: Row, fileLocation: string): z.infer<typeof publishedEntrySchema> {
  const { name, station, type, period, start, version, uploadedAt, size, sha256, completeness } = row;
  return {
    siteId: siteOf(station),
    fileType: type,
    filePeriod: period,
    startDate: formatIsoSecond(start),
    rinexVersion: String(Math.floor(version)),
    fileLocation,
    metadataStatus: gaStatusOf(row),
    createdAt: uploadedAt,
    modifiedAt: modificationTimeOf(row),
    fileId: fileIdOf(name),
    fileSize: size,
    fileName: name,
    sha256,
    completeness,
  };
}

export async function toGaEntry(row: Row, { archive, query, signedLink }: ApiCall): Promise<GaEntry> {
  const link = parseBoolean("decompress", query.decompress)
    ? signedLink(`/api/plain/${stemOf(row.name)}.rnx`)
    : await archive.store.downloadLink(productKey(row.name));
  return describeRow(row, link);
}

export function toRinex2Entry(file: Rinex2File, { query, signedLink }: ApiCall): GaEntry {
  const linked = parseBoolean("decompress", query.decompress) ? withoutGzip(withoutHatanaka(file)) : file;
  return {
    ...describeRow(file.source, signedLink(rinex2PathOf(linked))),
    rinexVersion: "2",
    fileId: fileIdOf(rinex2PathOf(file)),
    fileSize: null,
    fileName: file.name,
    sha256: null,
  };
}
