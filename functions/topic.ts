import { PublishBatchCommand, SNSClient } from "@aws-sdk/client-sns";
import pMap from "p-map";
import { TransientError } from "../core/archive/bucket/errors.ts";
import type { ArchiveEvent } from "../core/archive/documents/event.ts";
import type { Topic } from "../core/archive/watch/deliver.ts";
import { clientConfig, type Whereabouts } from "./connect.ts";

const PER_REQUEST = 10;

export function snsTopic(where: Whereabouts, TopicArn: string): Topic {
  const sns = new SNSClient(clientConfig(where));
  const publish = async (changes: readonly ArchiveEvent[]): Promise<void> => {
    const text = (StringValue: string): { DataType: string; StringValue: string } => ({
      DataType: "String",
      StringValue,
    });
    const PublishBatchRequestEntries = changes.map((change, index) => ({
      Id: String(index),
      Message: JSON.stringify(change),
      MessageAttributes: { kind: text(change.kind), ...(change.station && { station: text(change.station) }) },
    }));
    // A batch is answered with success even if some of it failed.
    const { Failed: [failed] = [] } = await sns.send(new PublishBatchCommand({ TopicArn, PublishBatchRequestEntries }));
    if (failed) throw new TransientError(`the topic did not take an event: ${failed.Code} ${failed.Message ?? ""}`);
  };
  return async (changes) => {
    const batches = Array.from({ length: Math.ceil(changes.length / PER_REQUEST) }, (_, index) =>
      changes.slice(index * PER_REQUEST, (index + 1) * PER_REQUEST),
    );
    await pMap(batches, publish, { concurrency: 4 });
  };
}
