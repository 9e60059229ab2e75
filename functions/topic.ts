import { PublishBatchCommand, SNSClient } from "@aws-sdk/client-sns";
import pMap from "p-map";
import { TransientError } from "../core/archive/bucket/errors.ts";
import type { ArchiveEvent } from "../core/archive/documents/event.ts";
import type { Topic } from "../core/archive/watch/deliver.ts";
import { type ClientOptions, clientConfig } from "./connect.ts";

const MAX_MESSAGES_PER_BATCH = 10;

export function createSnsTopic(options: ClientOptions, TopicArn: string): Topic {
  const sns = new SNSClient(clientConfig(options));
  const publish = async (changes: readonly ArchiveEvent[]): Promise<void> => {
    const stringAttribute = (StringValue: string): { DataType: string; StringValue: string } => ({
      DataType: "String",
      StringValue,
    });
    const PublishBatchRequestEntries = changes.map((change, index) => ({
      Id: String(index),
      Message: JSON.stringify(change),
      MessageAttributes: {
        kind: stringAttribute(change.kind),
        ...(change.station && { station: stringAttribute(change.station) }),
      },
    }));
    // A batch is answered with success even if some of it failed.
    const { Failed: [failed] = [] } = await sns.send(new PublishBatchCommand({ TopicArn, PublishBatchRequestEntries }));
    if (failed) throw new TransientError(`the topic did not take an event: ${failed.Code} ${failed.Message ?? ""}`);
  };
  return async (changes) => {
    const batches = Array.from({ length: Math.ceil(changes.length / MAX_MESSAGES_PER_BATCH) }, (_, index) =>
      changes.slice(index * MAX_MESSAGES_PER_BATCH, (index + 1) * MAX_MESSAGES_PER_BATCH),
    );
    await pMap(batches, publish, { concurrency: 4 });
  };
}
