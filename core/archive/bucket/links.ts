// Signed links. They stand apart from the store, so that the functions which make none are bundled without the signer.
import { GetObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import type { Store } from "./store.ts";

const LIFETIME = { expiresIn: 3600 };

/** `disposition` is the Content-Disposition that S3 is to answer with. */
export function downloadLink({ client, bucket }: Store, key: string, disposition?: string): Promise<string> {
  const params = { Bucket: bucket, Key: key, ResponseContentDisposition: disposition };
  return getSignedUrl(client, new GetObjectCommand(params), LIFETIME);
}

export function uploadLink({ client, bucket }: Store, key: string): Promise<string> {
  return getSignedUrl(client, new PutObjectCommand({ Bucket: bucket, Key: key }), LIFETIME);
}
