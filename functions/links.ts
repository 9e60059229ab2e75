// This file is separate from `connect.ts`, so that functions that create no links are bundled without the presigner.

import { GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import { LINK_LIFETIME_SECONDS, type LinkSigner } from "../core/archive/bucket/bucket.ts";
import { type ClientOptions, clientConfig } from "./connect.ts";

/** Returns a function that creates presigned S3 links for uploads and downloads. */
export function createPresigner(options: ClientOptions): LinkSigner {
  const client = new S3Client({
    ...clientConfig(options),
    forcePathStyle: options.endpoint !== undefined,
    // Otherwise the SDK signs an upload link with the checksum of an empty body, and every real upload fails.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
  });
  const lifetime = { expiresIn: LINK_LIFETIME_SECONDS };
  return ({ method, bucket: Bucket, key: Key, disposition }) =>
    method === "PUT"
      ? getSignedUrl(client, new PutObjectCommand({ Bucket, Key }), lifetime)
      : getSignedUrl(client, new GetObjectCommand({ Bucket, Key, ResponseContentDisposition: disposition }), lifetime);
}
