import { once } from "node:events";
import { createServer } from "node:http";
import { CreateBucketCommand } from "@aws-sdk/client-s3";
import { buildApp } from "fauxqs";
import { onTestFinished } from "vitest";
import { connect } from "../../functions/connect.ts";

/**
 * Starts an independent S3 server with both buckets, and a Step Functions that accepts each start and runs nothing.
 * Returns a connection to them, and the environment in which a bundled handler uses them.
 */
export async function fauxAws() {
  const buckets = buildApp({ logger: false });
  const endpoint = await buckets.listen({ host: "127.0.0.1", port: 0 });
  const workflows = createServer((request, response) => request.resume().on("end", () => response.end("{}")));
  await once(workflows.listen(0, "127.0.0.1"), "listening");

  const stateMachine = "arn:aws:states:us-east-1:000000000000:stateMachine:test";
  const addresses = { region: "us-east-1", endpoint, dropBucket: "drop", archiveBucket: "archive", stateMachine };
  const { archive, s3, close } = connect(addresses, () => {});
  onTestFinished(() => {
    close();
    workflows.close().closeAllConnections();
    return buckets.close();
  });
  for (const Bucket of ["drop", "archive"]) await s3.send(new CreateBucketCommand({ Bucket }));
  const env = {
    DROP_BUCKET: "drop",
    ARCHIVE_BUCKET: "archive",
    STATE_MACHINE: stateMachine,
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_SFN: `http://127.0.0.1:${workflows.address().port}`,
  };
  return { archive, env };
}
