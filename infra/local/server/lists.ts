import pMap from "p-map";
import type { Disk } from "../disk/disk.ts";
import { Refusal } from "./refusal.ts";

const MOST_KEYS = 1000;
const PARAMETERS =
  /^(x-amz-.*|x-id|list-type|prefix|delimiter|max-keys|encoding-type|fetch-owner|start-after|continuation-token|marker|versions|key-marker|version-id-marker)$/i;

/** The answer to a GET of a bucket: either version of its listing, or that of its versions, of which each object has one. */
export async function listObjects(disk: Disk, bucket: string, query: URLSearchParams): Promise<object> {
  if (query.has("location")) return { LocationConstraint: "" };
  if ([...query.keys()].some((name) => !PARAMETERS.test(name)))
    throw new Refusal(501, "NotImplemented", "the local archive's buckets have no such setting");
  const given = (...names: string[]): string | undefined =>
    names.map((name) => query.get(name)).find(Boolean) ?? undefined;
  const [prefix = "", delimiter, continuation] = [given("prefix"), given("delimiter"), given("continuation-token")];
  const most = Math.min(MOST_KEYS, Number(given("max-keys") ?? MOST_KEYS) || 0);
  const { entries, token } = await disk.page(
    bucket,
    {
      ...{ prefix, delimiter, after: given("start-after", "marker", "key-marker") },
      token: continuation && Buffer.from(continuation, "base64url").toString(),
    },
    most,
  );

  const EncodingType = given("encoding-type");
  const shown = (key?: string): string | undefined =>
    EncodingType && key ? encodeURIComponent(key).replaceAll("%2F", "/") : key;
  const objects = await pMap(
    entries.filter(({ isFolder }) => !isFolder),
    async ({ key, size, modified, etag }) => ({
      ...{ Key: shown(key), Size: size, LastModified: modified.toISOString(), StorageClass: "STANDARD" },
      ETag: etag ?? (await disk.head({ bucket, key }))?.etag,
    }),
    { concurrency: 4 },
  );
  const common = {
    ...{ Name: bucket, Prefix: shown(prefix), Delimiter: shown(delimiter), MaxKeys: most, EncodingType },
    IsTruncated: token !== undefined,
    CommonPrefixes: entries.filter(({ isFolder }) => isFolder).map(({ key }) => ({ Prefix: shown(key) })),
  };
  if (query.has("versions")) {
    const Version = objects.map((object) => ({ ...object, VersionId: "null", IsLatest: true }));
    return { ListVersionsResult: { ...common, NextKeyMarker: shown(token), Version } };
  }
  const next = query.has("list-type")
    ? { KeyCount: entries.length, NextContinuationToken: token && Buffer.from(token).toString("base64url") }
    : { NextMarker: shown(token) };
  return { ListBucketResult: { ...common, ...next, Contents: objects } };
}
