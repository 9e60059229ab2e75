// The calls of SQS and Step Functions that the operator's commands make.
import { createHash, randomUUID } from "node:crypto";
import * as z from "zod";
import type { WorkflowState } from "../../../core/archive/runtime/archive.ts";
import { LANES, type Lane, type LocalQueues } from "../queues/queues.ts";
import { Refusal } from "./refusal.ts";
import { REGION } from "./signature.ts";

const ACCOUNT = "000000000000";
export const STATE_MACHINE = `arn:aws:states:${REGION}:${ACCOUNT}:stateMachine:local`;

export interface Workflows {
  /** False if the name is taken. */
  start(name: string, input: unknown): boolean;
  stateOf(name: string): WorkflowState;
}

export function queueUrls(endpoint: string): Record<`${Lane}${"Queue" | "DeadLetters"}`, string> {
  const urls = LANES.flatMap((lane) => [
    [`${lane}Queue`, `${endpoint}/${ACCOUNT}/${lane}`],
    [`${lane}DeadLetters`, `${endpoint}/${ACCOUNT}/${lane}-dead-letters`],
  ]);
  return Object.fromEntries(urls);
}

const text = z.string().default("");
const callSchema = z.object({
  ...{ QueueUrl: text, SourceArn: text, MessageBody: text, executionArn: text },
  name: z
    .string()
    .regex(/^[\w-]{1,80}$/)
    .optional(),
  input: z
    .string()
    .max(256 * 1024)
    .default("null"),
});

function parse<Value>(json: string, schema: z.ZodType<Value>): Value {
  try {
    return schema.parse(JSON.parse(json));
  } catch (error) {
    throw new Refusal(400, "ValidationException", (error as Error).message);
  }
}

export function answerCall(target: string, body: string, queues: LocalQueues, workflows: Workflows): object {
  const { QueueUrl, SourceArn, MessageBody, executionArn, name = randomUUID(), input } = parse(body, callSchema);

  if (target === "AWSStepFunctions.StartExecution") {
    if (!workflows.start(name, parse(input, z.unknown()))) throw new Refusal(400, "ExecutionAlreadyExists", name);
    return {
      executionArn: `${STATE_MACHINE.replace("stateMachine", "execution")}:${name}`,
      startDate: Date.now() / 1000,
    };
  }
  if (target === "AWSStepFunctions.DescribeExecution") {
    const state = workflows.stateOf(executionArn.slice(executionArn.lastIndexOf(":") + 1));
    if (state === "unknown") throw new Refusal(400, "ExecutionDoesNotExist", executionArn);
    return { executionArn, status: state === "running" ? "RUNNING" : "ABORTED" };
  }

  const [queueName, named, dead] = /(\w+)(-dead-letters)?$/.exec(QueueUrl || SourceArn) ?? [];
  const lane = LANES.find((each) => each === named);
  if (!lane) throw new Refusal(400, "QueueDoesNotExist", "the local archive has no such queue");
  const queue = queues.lanes[lane];
  if (target === "AmazonSQS.GetQueueAttributes") {
    const ApproximateNumberOfMessages = String(dead ? queue.deadLetters.length : queue.length);
    const QueueArn = `arn:aws:sqs:${REGION}:${ACCOUNT}:${queueName}`;
    return {
      Attributes: {
        ApproximateNumberOfMessages,
        ApproximateNumberOfMessagesNotVisible: "0",
        QueueArn,
        Stoppage: queues.stopped,
      },
    };
  }
  if (target === "AmazonSQS.StartMessageMoveTask") return { TaskHandle: String(queue.redrive()) };
  if (target !== "AmazonSQS.SendMessage")
    throw new Refusal(400, "UnsupportedOperation", `the local archive does not have ${target}`);
  queue.send(MessageBody);
  return { MessageId: randomUUID(), MD5OfMessageBody: createHash("md5").update(MessageBody).digest("hex") };
}
