// The least that any handler of uploads has to load.
export { GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
