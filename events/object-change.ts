// This folder has the schemas of all events that enter a Lambda function, and `samples/` has an example of each.
// This file covers S3 notifications, and the SQS batches that carry them to `ingest`, `catalog` and `notify`.
// `http.ts` covers the requests to `api`, `schedule.ts` the input of `sweep`, and `workflow.ts` the inputs of the
// workflow's steps.

import * as z from "zod";
import type { Upload } from "../core/archive/documents/receipt.ts";

/** Decodes the key in a notification. S3 encodes keys as HTML forms do, so `+` stands for a space. */
const formEncodedKey = z.string().transform((key, context) => {
  try {
    return decodeURIComponent(key.replaceAll("+", " "));
  } catch {
    context.addIssue({ code: "custom", message: "the key is not form-encoded" });
    return z.NEVER;
  }
});

const notificationRecord = z
  .object({
    eventName: z.string(),
    eventTime: z.iso.datetime(),
    /** S3 does not send this field. The archive sets it on the notifications that it sends to the bulk queue. */
    bulk: z.boolean().default(false),
    s3: z.object({
      bucket: z.object({ name: z.string() }),
      object: z.object({
        key: formEncodedKey,
        size: z.number().optional(),
        eTag: z.string().optional(),
        versionId: z.string().nullish(),
        sequencer: z
          .string()
          .regex(/^[0-9A-Fa-f]*$/)
          .default(""),
      }),
    }),
  })
  .transform(({ eventName, eventTime, bulk, s3: { bucket, object } }) => ({
    bucket: bucket.name,
    bulk,
    created: eventName.startsWith("ObjectCreated:"),
    /** True for the empty object that the S3 console creates to represent a folder. */
    folderMarker: object.key.endsWith("/") && !object.size,
    etag: object.eTag,
    object: { key: object.key, time: eventTime, version: object.versionId ?? undefined, sequencer: object.sequencer },
  }));

/** The creation or removal of one object in a bucket. */
export type ObjectChange = z.infer<typeof notificationRecord>;

/** Parses an S3 notification into a list of changes. The test event that S3 sends on set-up becomes an empty list. */
export const s3Event = z
  .looseObject({ Event: z.string().optional() })
  .transform((event) => (event.Event === "s3:TestEvent" ? { Records: [] } : event))
  .pipe(z.object({ Records: z.array(notificationRecord) }))
  .transform(({ Records }) => Records);

const firstKeySchema = z.object({
  Records: z.tuple([z.object({ s3: z.object({ object: z.object({ key: z.string() }) }) })], z.unknown()),
});

/**
 * Returns the first key in a message's body, still encoded, even if the rest of the body is not a valid notification.
 */
export function findFirstKey(body: string): string | undefined {
  try {
    return firstKeySchema.parse(JSON.parse(body)).Records[0].s3.object.key;
  } catch {
    return undefined;
  }
}

/**
 * A batch of SQS messages. The bodies are not parsed here, so that one malformed message cannot fail the whole batch.
 */
export const queueEvent = z.object({
  Records: z
    .array(
      z.object({
        eventSource: z.literal("aws:sqs"),
        eventSourceARN: z.string().default(""),
        messageId: z.string(),
        receiptHandle: z.string().default(""),
        attributes: z.object({ ApproximateReceiveCount: z.coerce.number().optional() }).default({}),
        body: z.string(),
      }),
    )
    .min(1),
});

export type QueueMessage = z.infer<typeof queueEvent>["Records"][number];

/** Builds the notification that S3 would send for an upload. */
export function buildS3Notification(
  bucket: string,
  { key, time, version, sequencer }: Upload,
  overrides: { eventName?: string; size?: number; bulk?: boolean } = {},
): object {
  const { size, ...rest } = overrides;
  const encodedKey = encodeURIComponent(key).replaceAll("%2F", "/").replaceAll("%20", "+");
  const s3 = { bucket: { name: bucket }, object: { key: encodedKey, size, versionId: version, sequencer } };
  return {
    Records: [
      { eventVersion: "2.1", eventSource: "aws:s3", eventTime: time, eventName: "ObjectCreated:Put", ...rest, s3 },
    ],
  };
}
