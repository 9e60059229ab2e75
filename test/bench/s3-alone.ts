// The minimum that any upload handler has to load. cold-import.ts compares the ingest handler with it.
export { GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
