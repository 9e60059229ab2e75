import { executionArnPrefix } from "../../functions/arns.ts";
import type { FunctionName } from "../deployment.ts";
import { UNBUNDLED_PACKAGES } from "../deployment.ts";
import { TASK_TIMEOUT_SECONDS } from "../workflow.ts";
import { grantOf } from "./grants.ts";
import type { EventQueue } from "./queues.ts";

type Permission = { actions: string[]; resources: Array<$util.Input<string>> };

/**
 * The timeout, memory and disk of each function. The 2048 MB are chosen for speed, not because the memory is needed:
 * above 1769 MB a function gets more than one core, so that zlib can run in parallel with the parser.
 */
export const FUNCTION_SIZES: Readonly<
  Record<FunctionName, { seconds: number; megabytes: number; diskGigabytes?: number }>
> = {
  ingest: { seconds: 900, megabytes: 2048, diskGigabytes: 10 },
  task: { seconds: TASK_TIMEOUT_SECONDS, megabytes: 2048, diskGigabytes: 10 },
  plan: { seconds: TASK_TIMEOUT_SECONDS, megabytes: 2048 },
  finish: { seconds: 60, megabytes: 256 },
  sweep: { seconds: 600, megabytes: 2048 },
  catalog: { seconds: 120, megabytes: 2048 },
  notify: { seconds: 120, megabytes: 256 },
  api: { seconds: 120, megabytes: 2048, diskGigabytes: 4 },
};

/** The resources that every function is told about. */
export interface StackResources {
  drop: sst.aws.Bucket;
  archive: sst.aws.Bucket;
  /** The ARN of the workflow's state machine. */
  stateMachine: $util.Output<string>;
}

/** The resources that only some functions use. Each adds the environment variable and any permissions that it needs. */
interface FunctionOptions {
  /** The queues that the function consumes. */
  reads?: readonly EventQueue[];
  /** The bulk queue, if the function sends uploads to it. */
  bulk?: EventQueue;
  /** The topic to which the function publishes the archive's events. */
  topic?: aws.sns.Topic;
  token?: sst.Secret;
  /** The queues whose messages the function counts for the archive's status. */
  countedQueues?: Record<"waiting" | "deadLetters", sst.aws.Queue[]>;
  /** The queues whose dead letters the function can send back. */
  redrives?: readonly EventQueue[];
  /** The sweep function, which this function invokes for the operator's requests. */
  sweep?: sst.aws.Function;
  /** The reserved concurrency, which is also the limit on instances that run at once. */
  maxInstances?: number;
}

/** Returns the value of the dimension `service`, which every metric of the archive has. */
export function serviceName(): string {
  return `${$app.name}-${$app.stage}`;
}

function urlsOf(queues: readonly sst.aws.Queue[]): $util.Output<string> {
  return $resolve(queues.map(({ url }) => url)).apply((urls) => urls.join(" "));
}

/** Creates the Lambda function for the handler in functions/NAME.ts, with only the permissions that it needs. */
export function createFunction(
  name: FunctionName,
  stackResources: StackResources,
  options: FunctionOptions = {},
): sst.aws.Function {
  const { drop, archive, stateMachine } = stackResources;
  const { seconds, megabytes, diskGigabytes } = FUNCTION_SIZES[name];
  const { reads = [], redrives = [], bulk, topic, countedQueues, sweep } = options;
  const deadLetterQueues = countedQueues?.deadLetters ?? redrives.map(({ deadLetters }) => deadLetters);
  const messaging = [
    {
      actions: ["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:ChangeMessageVisibility", "sqs:GetQueueAttributes"],
      resources: reads.map(({ queue }) => queue.arn),
    },
    {
      actions: ["sqs:SendMessage"],
      resources: [...new Set([...redrives, ...(bulk ? [bulk] : [])])].map(({ queue }) => queue.arn),
    },
    {
      actions: ["sqs:StartMessageMoveTask", "sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"],
      resources: redrives.map(({ deadLetters }) => deadLetters.arn),
    },
    { actions: ["lambda:InvokeFunction"], resources: sweep ? [sweep.arn] : [] },
    {
      actions: ["sqs:GetQueueAttributes"],
      resources: Object.values(countedQueues ?? {})
        .flat()
        .map(({ arn }) => arn),
    },
    { actions: ["sns:Publish"], resources: topic ? [topic.arn] : [] },
  ].filter(({ resources }) => resources.length > 0);
  return new sst.aws.Function(`${name[0].toUpperCase()}${name.slice(1)}Function`, {
    handler: `functions/${name}.handler`,
    runtime: "nodejs24.x",
    architecture: "arm64",
    timeout: `${seconds} seconds`,
    memory: `${megabytes} MB`,
    storage: diskGigabytes ? `${diskGigabytes} GB` : undefined,
    concurrency: options.maxInstances === undefined ? undefined : { reserved: options.maxInstances },
    dev: false,
    nodejs: { minify: true, esbuild: { external: UNBUNDLED_PACKAGES } },
    logging: { retention: "3 months" },
    environment: {
      DROP_BUCKET: drop.name,
      ARCHIVE_BUCKET: archive.name,
      STATE_MACHINE: stateMachine,
      POWERTOOLS_SERVICE_NAME: serviceName(),
      ...(reads.length > 0 && { QUEUES: urlsOf(reads.map(({ queue }) => queue)) }),
      ...(countedQueues && { UPLOAD_QUEUES: urlsOf(countedQueues.waiting) }),
      ...(deadLetterQueues.length > 0 && { DEAD_LETTER_QUEUES: urlsOf(deadLetterQueues) }),
      ...(sweep && { SWEEP_FUNCTION: sweep.arn }),
      ...(topic && { CHANGES_TOPIC: topic.arn }),
      ...(bulk && { BULK_QUEUE: bulk.queue.url }),
      ...(options.token && { API_TOKEN: options.token.value }),
    },
    // SST's `link` is not used, because it would grant every action on a bucket.
    permissions: [...permissionsOf(name, stackResources), ...messaging],
    ...(name === "api" && { url: { cors: false }, copyFiles: [{ from: "dist/console", to: "console" }] }),
  });
}

/** Converts a function's grant to IAM statements for the buckets and the workflow. */
function permissionsOf(name: FunctionName, { drop, archive, stateMachine }: StackResources): Permission[] {
  const { read, write, remove, erase, drop: dropAccess, startsWorkflow, describesExecutions } = grantOf(name);
  // A prefix that is not empty and does not end with a slash is the key of a single object.
  const arnsUnder = (prefixes: readonly string[], bucket = archive): Permission["resources"] =>
    prefixes.map((prefix) => $interpolate`${bucket.arn}/${prefix}${prefix === "" || prefix.endsWith("/") ? "*" : ""}`);
  const readsDrop = dropAccess === "read" || dropAccess === "erase";
  const permissions: Permission[] = [
    { actions: ["s3:GetObject"], resources: arnsUnder(read) },
    // Without this permission, S3 answers 403 instead of 404 for a missing key.
    { actions: ["s3:ListBucket"], resources: read.length > 0 ? [archive.arn] : [] },
    { actions: ["s3:PutObject", "s3:AbortMultipartUpload"], resources: arnsUnder(write) },
    { actions: ["s3:DeleteObject"], resources: arnsUnder(remove) },
    { actions: ["s3:DeleteObjectVersion"], resources: arnsUnder(erase) },
    { actions: ["s3:GetObject", "s3:GetObjectVersion"], resources: readsDrop ? arnsUnder([""], drop) : [] },
    {
      actions: ["s3:DeleteObject", "s3:DeleteObjectVersion"],
      resources: dropAccess === "erase" ? arnsUnder([""], drop) : [],
    },
    {
      actions: ["s3:ListBucket", "s3:ListBucketVersions"],
      resources: readsDrop || dropAccess === "list" ? [drop.arn] : [],
    },
    { actions: ["s3:PutObject"], resources: dropAccess === "sign uploads" ? arnsUnder([""], drop) : [] },
    { actions: ["states:StartExecution"], resources: startsWorkflow ? [stateMachine] : [] },
    {
      actions: ["states:DescribeExecution"],
      resources: describesExecutions ? [stateMachine.apply((arn) => `${executionArnPrefix(arn)}:*`)] : [],
    },
  ];
  return permissions.filter(({ resources }) => resources.length > 0);
}
