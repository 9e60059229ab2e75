// The archive on AWS, defined with SST. sst.config.ts calls `createStack`, which connects these parts:
// - two buckets (buckets.ts), whose events go to SQS queues (queues.ts);
// - the Lambda functions (functions.ts), with their permissions (grants.ts);
// - the workflow (state-machine.ts), the alarms (alarms.ts) and an Athena table (athena.ts);
// - an SFTP server (sftp.ts), if the deployment's options (options.ts) list SSH keys.
//
// SST provides the globals `aws`, `sst`, `$app`, `$interpolate` and the other names that start with `$`.

import { LATEST_PAGE_KEY, PREFIX } from "../../core/archive/bucket/keys.ts";
import { type Deployment, QUEUE_DELIVERY, SWEEP_MINUTES } from "../deployment.ts";
import { createAlarms } from "./alarms.ts";
import { createAthena } from "./athena.ts";
import { allowUploadsFrom, createBuckets } from "./buckets.ts";
import { createFunction, FUNCTION_SIZES } from "./functions.ts";
import { concurrencySharesOf, readOptions } from "./options.ts";
import { connectConsumer, createEventQueues, createQueue } from "./queues.ts";
import { createSftp } from "./sftp.ts";
import { createStateMachine, stateMachineAddress } from "./state-machine.ts";

type Outputs = Record<
  Exclude<keyof Deployment, "endpoint"> | "alarmTopic" | "changesTopic" | "athenaDatabase" | "athenaWorkgroup",
  $util.Output<string>
>;

/** Creates all resources, and returns the stack's outputs. */
export function createStack(): Outputs & { sftpHost?: $util.Output<string> } {
  const options = readOptions();
  const { drop, archive } = createBuckets();
  const created = ["s3:ObjectCreated:*"];
  const { Uploads: uploads } = createEventQueues(drop, {
    Uploads: { sources: [{ events: created }], seconds: FUNCTION_SIZES.ingest.seconds },
  });
  const { Index: index, Changes: changes } = createEventQueues(archive, {
    Index: {
      sources: [
        { events: [...created, "s3:ObjectRemoved:*"], prefix: PREFIX.records },
        { events: created, prefix: PREFIX.outbox },
      ],
      seconds: FUNCTION_SIZES.catalog.seconds,
    },
    Changes: { sources: [{ events: created, prefix: LATEST_PAGE_KEY }], seconds: FUNCTION_SIZES.notify.seconds },
  });

  const address = stateMachineAddress();
  const resources = { drop, archive, stateMachine: address.arn };
  const shares = concurrencySharesOf(options.concurrency);
  const bulk = createQueue("Bulk", FUNCTION_SIZES.ingest.seconds);
  const ingest = createFunction("ingest", resources, { reads: [uploads, bulk], bulk });
  connectConsumer("Uploads", uploads, ingest, { ...QUEUE_DELIVERY.uploads, concurrency: shares.live });
  connectConsumer("Bulk", bulk, ingest, { ...QUEUE_DELIVERY.uploads, concurrency: shares.bulk });
  const catalog = createFunction("catalog", resources, { reads: [index] });
  connectConsumer("Index", index, catalog, { ...QUEUE_DELIVERY.index, concurrency: shares.index });
  const topic = new aws.sns.Topic("ChangesTopic");
  const notify = createFunction("notify", resources, { reads: [changes], topic });
  connectConsumer("Changes", changes, notify, { ...QUEUE_DELIVERY.changes, concurrency: shares.changes });
  const machine = createStateMachine(address.name, shares.tasks, {
    plan: createFunction("plan", resources),
    task: createFunction("task", resources),
    finish: createFunction("finish", resources),
  });
  const sweep = createFunction("sweep", resources, { bulk, redrives: [uploads, bulk, index, changes] });
  new sst.aws.CronV2("Sweep", { schedule: `rate(${SWEEP_MINUTES} minutes)`, function: sweep.arn });
  const api = createFunction("api", resources, {
    token: new sst.Secret("ApiToken"),
    sweep,
    maxInstances: options.apiConcurrency,
    countedQueues: {
      waiting: [uploads.queue, bulk.queue],
      deadLetters: [uploads, bulk, index, changes].map(({ deadLetters }) => deadLetters),
    },
  });
  allowUploadsFrom(drop, api.url);

  return {
    region: aws.getRegionOutput().region,
    dropBucket: drop.name,
    archiveBucket: archive.name,
    stateMachine: machine.arn,
    url: api.url,
    uploadsQueue: uploads.queue.url,
    uploadsDeadLetters: uploads.deadLetters.url,
    bulkQueue: bulk.queue.url,
    bulkDeadLetters: bulk.deadLetters.url,
    indexQueue: index.queue.url,
    indexDeadLetters: index.deadLetters.url,
    changesQueue: changes.queue.url,
    changesDeadLetters: changes.deadLetters.url,
    changesTopic: topic.arn,
    alarmTopic: createAlarms({ Uploads: uploads, Bulk: bulk, Index: index, Changes: changes }, machine, sweep),
    ...createAthena(archive),
    ...(Object.keys(options.sftp).length > 0 && { sftpHost: createSftp(drop, options.sftp) }),
  };
}
