import * as z from "zod";
import type { Upload } from "../core/archive/documents/receipt.ts";

/** S3 encodes keys as HTML forms do: `+` is a blank. */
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
    /** Ours, on what we put into the queue for bulk work. */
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
    /** What the S3 console makes for a folder. */
    folderMarker: object.key.endsWith("/") && !object.size,
    etag: object.eTag,
    object: { key: object.key, time: eventTime, version: object.versionId ?? undefined, sequencer: object.sequencer },
  }));

export type ObjectChange = z.infer<typeof notificationRecord>;

/** An S3 notification as the changes that it tells of. The test event that S3 sends on set-up tells of none. */
export const s3Event = z
  .looseObject({ Event: z.string().optional() })
  .transform((event) => (event.Event === "s3:TestEvent" ? { Records: [] } : event))
  .pipe(z.object({ Records: z.array(notificationRecord) }))
  .transform(({ Records }) => Records);

const firstKeySchema = z.object({
  Records: z.tuple([z.object({ s3: z.object({ object: z.object({ key: z.string() }) }) })], z.unknown()),
});

/** Returns the first key in a message's body, still encoded, even if the rest of the body is no valid notification. */
export function findFirstKey(body: string): string | undefined {
  try {
    return firstKeySchema.parse(JSON.parse(body)).Records[0].s3.object.key;
  } catch {
    return undefined;
  }
}

/** Bodies stay text here, so that one bad message cannot fail its batch. */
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

/** A notification as S3 would send it. */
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
