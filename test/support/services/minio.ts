// Runs MinIO, with a user for each function and a webhook for each queue that gets a bucket's events.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { createWriteStream } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { promisify } from "node:util";
import { ZipFile } from "yazl";
import { OPERATOR } from "./callers.ts";
import { notifiedQueues } from "./notifications.ts";
import { startServer } from "./programs.ts";

async function findFreePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Returns MinIO's address once it accepts requests. */
export async function startMinio(harness, program, stack, relayUrl) {
  const env = {
    HOME: harness.folder,
    MINIO_ROOT_USER: OPERATOR.credentials.accessKeyId,
    MINIO_ROOT_PASSWORD: OPERATOR.credentials.secretAccessKey,
    MINIO_SITE_REGION: stack.region,
    MINIO_UPDATE: "off",
    MINIO_BROWSER: "off",
    MINIO_CALLHOME_ENABLE: "off",
    // MinIO otherwise drops events when it is busy.
    MINIO_API_SYNC_EVENTS: "on",
    // MinIO has one list of origins for all buckets and methods.
    MINIO_API_CORS_ALLOW_ORIGIN:
      stack.cors.flatMap(({ corsRules }) => corsRules.flatMap(({ allowedOrigins }) => allowedOrigins)).join(",") ||
      "none",
  };
  for (const { logicalName } of notifiedQueues(stack)) {
    env[`MINIO_NOTIFY_WEBHOOK_ENABLE_${logicalName}`] = "on";
    env[`MINIO_NOTIFY_WEBHOOK_ENDPOINT_${logicalName}`] = `${relayUrl}/${logicalName}`;
  }

  const address = `127.0.0.1:${await findFreePort()}`;
  const server = startServer(harness, program, ["server", "--address", address, join(harness.folder, "minio")], env);
  await server.waitFor((output) => output.includes(`API: http://${address}`));
  return `http://${address}`;
}

function s3StatementsOf({ statements }) {
  return statements
    .map((statement) => ({ ...statement, Action: statement.Action.filter((action) => action.startsWith("s3:")) }))
    .filter(({ Action }) => Action.length > 0);
}

/**
 * Creates a user for each caller, with the caller's S3 statements. One import is much faster than three commands per
 * user.
 */
export async function createUsers(harness, mc, minioUrl, callers) {
  const users = {};
  const policies = {};
  const mappings = {};
  for (const caller of callers) {
    const { accessKeyId, secretAccessKey } = caller.credentials;
    users[accessKeyId] = { secretKey: secretAccessKey, status: "enabled" };
    const statements = s3StatementsOf(caller);
    if (statements.length === 0) continue;
    policies[caller.name] = { Version: "2012-10-17", Statement: statements };
    mappings[accessKeyId] = { version: 1, policy: caller.name };
  }

  const zip = new ZipFile();
  for (const [name, content] of Object.entries({ policies, users, user_mappings: mappings })) {
    zip.addBuffer(Buffer.from(JSON.stringify(content)), `iam-assets/${name}.json`);
  }
  zip.end();
  const zipFile = join(harness.folder, "users.zip");
  await pipeline(zip.outputStream, createWriteStream(zipFile));

  const alias = new URL(minioUrl);
  alias.username = OPERATOR.credentials.accessKeyId;
  alias.password = OPERATOR.credentials.secretAccessKey;
  const env = { HOME: harness.folder, MC_HOST_harness: alias.href };
  await promisify(execFile)(mc, ["admin", "cluster", "iam", "import", "harness", zipFile], { env });
}
