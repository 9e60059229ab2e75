import type { SQSBatchResponse } from "aws-lambda";
import * as z from "zod";
import { describeIssues } from "../core/archive/bucket/json.ts";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { type ObjectChange, queueEvent, s3Event } from "../events/object-change.ts";
import type { Handler } from "./deployed.ts";

/** With less time left than this, the rest of a batch goes back to the queue and does not share a timeout. */
const RESERVE_MILLISECONDS = 30_000;

type Work = (changes: ObjectChange[]) => Promise<void>;

/**
 * A handler for S3 events, direct or through a queue. Of a batch only the messages that fail are delivered again.
 * With `together`, the whole batch is first tried in one piece.
 */
export function eachMessage({ observe }: Archive, work: Work, { together = false } = {}): Handler<SQSBatchResponse> {
  return async (event, context) => {
    const queued = queueEvent.safeParse(event);
    if (!queued.success) {
      await work(s3Event.parse(event));
      return { batchItemFailures: [] };
    }
    const messages = queued.data.Records;
    const attempt = async (batch: typeof messages): Promise<boolean> => {
      if ((context?.getRemainingTimeInMillis() ?? Infinity) < RESERVE_MILLISECONDS) return false;
      try {
        await work(batch.flatMap(({ body }) => s3Event.parse(JSON.parse(body))));
        return true;
      } catch (error) {
        const detail = error instanceof z.ZodError ? `not an S3 event: ${describeIssues(error)}` : String(error);
        if (batch.length === 1)
          observe({ what: "fault", key: /"key":"([^"]*)"/.exec(batch[0].body)?.[1] ?? batch[0].messageId, detail });
        return false;
      }
    };
    const batchItemFailures: SQSBatchResponse["batchItemFailures"] = [];
    if (together && messages.length > 1 && (await attempt(messages))) return { batchItemFailures };
    for (const message of messages)
      if (!(await attempt([message]))) batchItemFailures.push({ itemIdentifier: message.messageId });
    return { batchItemFailures };
  };
}
