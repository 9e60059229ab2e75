import pMap from "p-map";
import type { Disk } from "../disk/disk.ts";
import { S3Error } from "./s3-error.ts";

const MAX_KEYS = 1000;
const SUPPORTED_PARAMETERS =
  /^(x-amz-.*|x-id|list-type|prefix|delimiter|max-keys|encoding-type|fetch-owner|start-after|continuation-token|marker|versions|key-marker|version-id-marker)$/i;

/**
 * Returns the XML document for a GET of a bucket: ListObjects, ListObjectsV2, ListObjectVersions or GetBucketLocation.
 * Each object has exactly one version.
 */
export async function listObjects(disk: Disk, bucket: string, query: URLSearchParams): Promise<object> {
  if (query.has("location")) return { LocationConstraint: "" };
  if ([...query.keys()].some((name) => !SUPPORTED_PARAMETERS.test(name)))
    throw new S3Error(501, "NotImplemented", "the local archive does not support this bucket operation");
  const parameter = (...names: string[]): string | undefined =>
    names.map((name) => query.get(name)).find(Boolean) ?? undefined;
  const prefix = parameter("prefix") ?? "";
  const delimiter = parameter("delimiter");
  const continuation = parameter("continuation-token");
  const maxKeys = Math.min(MAX_KEYS, Number(parameter("max-keys") ?? MAX_KEYS) || 0);
  const { entries, token } = await disk.page(
    bucket,
    {
      prefix,
      delimiter,
      after: parameter("start-after", "marker", "key-marker"),
      token: continuation && Buffer.from(continuation, "base64url").toString(),
    },
    maxKeys,
  );

  const EncodingType = parameter("encoding-type");
  const encodeKey = (key?: string): string | undefined =>
    EncodingType && key ? encodeURIComponent(key).replaceAll("%2F", "/") : key;
  const objects = await pMap(
    entries.filter(({ isFolder }) => !isFolder),
    async ({ key, size, modified, etag }) => ({
      Key: encodeKey(key),
      Size: size,
      LastModified: modified.toISOString(),
      StorageClass: "STANDARD",
      ETag: etag ?? (await disk.head({ bucket, key }))?.etag,
    }),
    { concurrency: 4 },
  );
  const sharedFields = {
    Name: bucket,
    Prefix: encodeKey(prefix),
    Delimiter: encodeKey(delimiter),
    MaxKeys: maxKeys,
    EncodingType,
    IsTruncated: token !== undefined,
    CommonPrefixes: entries.filter(({ isFolder }) => isFolder).map(({ key }) => ({ Prefix: encodeKey(key) })),
  };
  if (query.has("versions")) {
    const Version = objects.map((object) => ({ ...object, VersionId: "null", IsLatest: true }));
    return { ListVersionsResult: { ...sharedFields, NextKeyMarker: encodeKey(token), Version } };
  }
  const next = query.has("list-type")
    ? { KeyCount: entries.length, NextContinuationToken: token && Buffer.from(token).toString("base64url") }
    : { NextMarker: encodeKey(token) };
  return { ListBucketResult: { ...sharedFields, ...next, Contents: objects } };
}
