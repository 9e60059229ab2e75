import { CACHE_DAYS } from "../../core/archive/documents/cache.ts";
import { KINDS } from "../../core/archive/state/kinds.ts";
import type { ObjectKind } from "../../core/archive/state/object-kind.ts";

type Rule = aws.types.input.s3.BucketLifecycleConfigurationRule;

export const ATHENA_RESULTS_PREFIX = "cache/athena/";

/**
 * Glacier Instant Retrieval costs a sixth of the standard price, and can still be read immediately. `transitions`
 * applies only to current versions, so older versions need their own rule. S3 does not move objects under 128 kB.
 */
const COLD_STORAGE_TRANSITIONS = {
  transitions: [{ days: 30, storageClass: "GLACIER_IR" }],
  noncurrentVersionTransitions: [{ noncurrentDays: 30, storageClass: "GLACIER_IR" }],
};

type Lifetime = Pick<ObjectKind, "keptDays" | "replacedDays" | "cold">;

function lifecycleRulesFor(
  prefix: string,
  { keptDays, replacedDays, cold }: Lifetime,
): Array<Omit<Rule, "id" | "status">> {
  if (cold) return [{ filter: { prefix }, ...COLD_STORAGE_TRANSITIONS }];
  if (replacedDays === undefined) return [];
  // Expired delete markers are removed, because they would otherwise accumulate in the listings.
  const expiration = keptDays === undefined ? { expiredObjectDeleteMarker: true } : { days: keptDays };
  return [{ filter: { prefix }, noncurrentVersionExpiration: { noncurrentDays: replacedDays }, expiration }];
}

/** Derives the archive bucket's lifecycle rules from the table of stored objects. */
function archiveRules(): Array<Omit<Rule, "id" | "status">> {
  const lifetimes = new Map<string, Lifetime>(
    Object.values<ObjectKind>(KINDS).flatMap((kind) => kind.prefixes.map((prefix) => [prefix, kind] as const)),
  );
  lifetimes.set(ATHENA_RESULTS_PREFIX, { keptDays: CACHE_DAYS, replacedDays: 1 });
  return [...lifetimes].flatMap(([prefix, lifetime]) => lifecycleRulesFor(prefix, lifetime));
}

/** Creates a private, versioned bucket that accepts only TLS connections. */
function createBucket(name: string, rules: ReadonlyArray<Omit<Rule, "id" | "status">>): sst.aws.Bucket {
  const forceDestroy = $app.stage !== "production";
  const created = new sst.aws.Bucket(name, {
    versioning: true,
    enforceHttps: true,
    cors: false,
    transform: { bucket: { forceDestroy } },
  });
  const unfinished = { filter: { prefix: "" }, abortIncompleteMultipartUpload: { daysAfterInitiation: 2 } };
  new aws.s3.BucketLifecycleConfiguration(`${name}Lifecycle`, {
    bucket: created.name,
    rules: [unfinished, ...rules].map((rule, index) => ({ ...rule, id: `rule-${index}`, status: "Enabled" })),
  });
  return created;
}

/**
 * Creates the two buckets. Nothing expires from the drop bucket, not even an old version: an upload that was never
 * ingested has no other copy, and a lifecycle rule cannot distinguish it from an ingested upload.
 */
export function createBuckets(): { drop: sst.aws.Bucket; archive: sst.aws.Bucket } {
  return {
    drop: createBucket("Drop", [{ filter: { prefix: "" }, ...COLD_STORAGE_TRANSITIONS }]),
    archive: createBucket("Archive", archiveRules()),
  };
}

/** Adds a CORS rule, so that the console at `url` can upload from the browser with a signed link. */
export function allowUploadsFrom(drop: sst.aws.Bucket, url: $util.Output<string>): void {
  new aws.s3.BucketCorsConfiguration("DropCors", {
    bucket: drop.name,
    corsRules: [
      {
        allowedMethods: ["PUT"],
        allowedOrigins: [url.apply((address) => new URL(address).origin)],
        allowedHeaders: ["content-type"],
      },
    ],
  });
}
