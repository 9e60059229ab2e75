// Reads what scripts/sst-offline/evaluate.js has written.
import { readFileSync } from "node:fs";
import { join } from "node:path";

/** Pulumi marks a secret value with this key. */
const SECRET_MARK = "4dabf18193072939515e22adb298388d";

const TYPES = {
  alarms: "aws:cloudwatch/metricAlarm:MetricAlarm",
  buckets: "aws:s3/bucket:Bucket",
  cors: "aws:s3/bucketCorsConfiguration:BucketCorsConfiguration",
  functions: "aws:lambda/function:Function",
  functionUrls: "aws:lambda/functionUrl:FunctionUrl",
  lifecycles: "aws:s3/bucketLifecycleConfiguration:BucketLifecycleConfiguration",
  links: "sst:sst:LinkRef",
  mappings: "aws:lambda/eventSourceMapping:EventSourceMapping",
  notifications: "aws:s3/bucketNotification:BucketNotification",
  queuePolicies: "aws:sqs/queuePolicy:QueuePolicy",
  queues: "aws:sqs/queue:Queue",
  rolePolicies: "aws:iam/rolePolicy:RolePolicy",
  roles: "aws:iam/role:Role",
  schedules: "aws:scheduler/schedule:Schedule",
  stateMachines: "aws:sfn/stateMachine:StateMachine",
  topics: "aws:sns/topic:Topic",
  versionings: "aws:s3/bucketVersioning:BucketVersioning",
};

/**
 * Returns the outputs, and a list of resources for each entry of `TYPES`. The placeholder addresses of the queues and
 * of the function URL are replaced by those of the harness.
 */
export function readEvaluatedStack(folder, { endpoint, functionUrl }) {
  const text = readFileSync(join(folder, "stack.json"), "utf8");
  const account = JSON.parse(text).outputs.stateMachine.split(":")[4];
  const located = text
    .replaceAll("https://queue.invalid", `${endpoint}/${account}`)
    .replaceAll("https://api.invalid", functionUrl);
  const { resources, outputs } = JSON.parse(located, (_, value) => (value?.[SECRET_MARK] ? value.value : value));

  const stack = { outputs, account, region: outputs.region };
  for (const [list, type] of Object.entries(TYPES)) {
    const ofType = resources.filter((resource) => resource.type === type);
    stack[list] = ofType.map(({ name, state }) => ({ ...state, logicalName: name }));
  }
  for (const definition of stack.functions) {
    definition.component = /^assets\/(.+)-code-\w+\.zip$/.exec(definition.s3Key)[1];
    definition.zipFile = join(folder, "artifacts", definition.component, "code.zip");
  }
  stack.token = stack.links.find(({ logicalName }) => logicalName === "ApiTokenLinkRef").properties.value;
  return stack;
}

/**
 * Returns the only resource of a list. The harness supports one function URL, and moto has one identity for all
 * workflows.
 */
export function theOnly(resources, what) {
  if (resources.length !== 1)
    throw new Error(`The harness needs exactly one ${what}, but the stack has ${resources.length}`);
  return resources[0];
}
