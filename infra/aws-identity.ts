import { GetCallerIdentityCommand, STSClient } from "@aws-sdk/client-sts";
import { type ClientOptions, clientConfig } from "../functions/connect.ts";

/**
 * Returns the name under which the audit log records the owner of the AWS credentials. That is the ARN of the user or
 * the role session. If STS cannot tell it, the access key's ID is used, from which AWS's own logs lead to the owner.
 */
export async function identifyAwsUser(options: ClientOptions): Promise<string> {
  const client = new STSClient({ ...clientConfig(options), maxAttempts: 2 });
  const { AWS_ENDPOINT_URL, AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL_STS } = process.env;
  // Credentials that are meant for another S3 server must not be sent to AWS.
  const isForOtherServer = AWS_ENDPOINT_URL_S3 && !(options.endpoint ?? AWS_ENDPOINT_URL_STS ?? AWS_ENDPOINT_URL);
  try {
    const identity = isForOtherServer
      ? undefined
      : await client.send(new GetCallerIdentityCommand({})).catch(() => undefined);
    return identity?.Arn ?? `aws:${(await client.config.credentials()).accessKeyId}`;
  } finally {
    client.destroy();
  }
}
