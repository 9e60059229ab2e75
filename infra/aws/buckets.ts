import { CHANGE_PAGES, DELIVERED_KEY, LATEST_CHANGES, PREFIX, WATCH_KEY } from "../../core/archive/bucket/keys.ts";
import { EXPIRING_DAYS } from "../deployment.ts";

type Rule = aws.types.input.s3.BucketLifecycleConfigurationRule;

export const ATHENA_RESULTS = "cache/athena/";

/** Old versions of what is rewritten all day and can be made again. */
const CHURNING = [
  PREFIX.catalog,
  PREFIX.manifests,
  PREFIX.taken,
  LATEST_CHANGES,
  DELIVERED_KEY,
  "status/",
  "cache/",
  CHANGE_PAGES,
];
/** Long enough to undo a mistake. */
const REPLACED = [PREFIX.data, PREFIX.records, PREFIX.receipts, PREFIX.claims, PREFIX.positions, PREFIX.jobs];

/** A sixth of the price, and still read at once. S3 leaves objects under 128 kB where they are. */
const COLD = [{ days: 30, storageClass: "GLACIER_IR" }];

const oldVersions = (prefix: string, days: number): Omit<Rule, "id" | "status"> => ({
  filter: { prefix },
  noncurrentVersionExpiration: { noncurrentDays: days },
  // Removed markers would otherwise pile up in the sweep's listing.
  expiration: prefix in EXPIRING_DAYS ? { days: EXPIRING_DAYS[prefix] } : { expiredObjectDeleteMarker: true },
});

/** Private, TLS only and versioned. */
function bucket(name: string, rules: ReadonlyArray<Omit<Rule, "id" | "status">>): sst.aws.Bucket {
  const forceDestroy = $app.stage !== "production";
  const made = new sst.aws.Bucket(name, {
    versioning: true,
    enforceHttps: true,
    cors: false,
    transform: { bucket: { forceDestroy } },
  });
  const unfinished = { filter: { prefix: "" }, abortIncompleteMultipartUpload: { daysAfterInitiation: 2 } };
  new aws.s3.BucketLifecycleConfiguration(`${name}Lifecycle`, {
    bucket: made.name,
    rules: [unfinished, ...rules].map((rule, index) => ({ ...rule, id: `rule-${index}`, status: "Enabled" })),
  });
  return made;
}

/** Nothing expires from the drop bucket: an upload that was never taken in has no other copy. */
export function createBuckets(): { drop: sst.aws.Bucket; archive: sst.aws.Bucket } {
  return {
    drop: bucket("Drop", [{ filter: { prefix: "" }, transitions: COLD }]),
    archive: bucket("Archive", [
      { filter: { prefix: PREFIX.originals }, transitions: COLD },
      ...CHURNING.map((prefix) => oldVersions(prefix, 1)),
      ...REPLACED.map((prefix) => oldVersions(prefix, 30)),
      oldVersions(WATCH_KEY, 3),
    ]),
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
