import { PublishBatchCommand, SNSClient } from "@aws-sdk/client-sns";
import pMap from "p-map";
import { TransientError } from "../core/archive/bucket/errors.ts";
import type { ArchiveEvent } from "../core/archive/documents/event.ts";
import type { Topic } from "../core/archive/watch/deliver.ts";
import { type ClientOptions, clientConfig } from "./connect.ts";

/** The limit that SNS sets for `PublishBatch`. */
const MAX_MESSAGES_PER_BATCH = 10;

/**
 * Returns a function that publishes events to an SNS topic. Subscribers can filter by the attributes `kind` and
 * `station`.
 */
export function createSnsTopic(options: ClientOptions, TopicArn: string): Topic {
  const sns = new SNSClient(clientConfig(options));
  const publish = async (events: readonly ArchiveEvent[]): Promise<void> => {
    const stringAttribute = (StringValue: string): { DataType: string; StringValue: string } => ({
      DataType: "String",
      StringValue,
    });
    const PublishBatchRequestEntries = events.map((event, index) => ({
      Id: String(index),
      Message: JSON.stringify(event),
      MessageAttributes: {
        kind: stringAttribute(event.kind),
        ...(event.station && { station: stringAttribute(event.station) }),
      },
    }));
    // SNS reports success for a batch even if some of its messages failed.
    const { Failed: [failed] = [] } = await sns.send(new PublishBatchCommand({ TopicArn, PublishBatchRequestEntries }));
    if (failed) throw new TransientError(`the SNS topic rejected an event: ${failed.Code} ${failed.Message ?? ""}`);
  };
  return async (events) => {
    const batches = Array.from({ length: Math.ceil(events.length / MAX_MESSAGES_PER_BATCH) }, (_, index) =>
      events.slice(index * MAX_MESSAGES_PER_BATCH, (index + 1) * MAX_MESSAGES_PER_BATCH),
    );
    await pMap(batches, publish, { concurrency: 4 });
  };
}
