import { CACHE_DAYS } from "../../core/archive/documents/cache.ts";
import { KINDS, type ObjectKind } from "../../core/archive/state/kinds.ts";

type Rule = aws.types.input.s3.BucketLifecycleConfigurationRule;

export const ATHENA_RESULTS_PREFIX = "cache/athena/";

/**
 * This class has a sixth of the price, and is still read at once. A transition moves only current versions, so old ones
 * need their own. S3 leaves objects under 128 kB where they are.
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
  // Delete markers would otherwise pile up in the listings.
  const expiration = keptDays === undefined ? { expiredObjectDeleteMarker: true } : { days: keptDays };
  return [{ filter: { prefix }, noncurrentVersionExpiration: { noncurrentDays: replacedDays }, expiration }];
}

function archiveRules(): Array<Omit<Rule, "id" | "status">> {
  const lifetimes = new Map<string, Lifetime>(
    Object.values<ObjectKind>(KINDS).flatMap((kind) => kind.prefixes.map((prefix) => [prefix, kind] as const)),
  );
  lifetimes.set(ATHENA_RESULTS_PREFIX, { keptDays: CACHE_DAYS, replacedDays: 1 });
  return [...lifetimes].flatMap(([prefix, lifetime]) => lifecycleRulesFor(prefix, lifetime));
}

/** Private, TLS only and versioned. */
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
 * Nothing expires from the drop bucket, not even an old version. An upload that was never taken in has no other copy,
 * and a lifecycle rule cannot tell it from one that was.
 */
export function createBuckets(): { drop: sst.aws.Bucket; archive: sst.aws.Bucket } {
  return {
    drop: createBucket("Drop", [{ filter: { prefix: "" }, ...COLD_STORAGE_TRANSITIONS }]),
    archive: createBucket("Archive", archiveRules()),
  };
}

/** Lets the console's page upload by a signed link. */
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
