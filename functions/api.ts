// The Lambda function behind the function URL. It converts each event to a standard `Request` for the app in `api/`.

import { join } from "node:path";
import { Logger } from "@aws-lambda-powertools/logger";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { type HttpResult, httpEvent } from "../events/http.ts";
import { createApi } from "./api/app.ts";
import { type ApiHost, createUnlimitedReaderService } from "./api/host.ts";
import { refuseParentSegments, toHttpResult, toRequest } from "./api/lambda.ts";
import { bucketArn } from "./arns.ts";
import { deployedBacklog } from "./backlog.ts";
import { type Handler, lambdaHandler, requireEnv } from "./deployed.ts";
import { invokeSweepFunction } from "./invoke-sweep.ts";
import { createPresigner } from "./links.ts";

export function create(archive: Archive, host: ApiHost): Handler<HttpResult> {
  const api = createApi(archive, host);
  return async (rawEvent) => {
    const event = httpEvent.parse(rawEvent);
    return toHttpResult(
      refuseParentSegments(event) ?? (await api(toRequest(event), event.requestContext.http.sourceIp)),
    );
  };
}

function createAccessLogger(): ApiHost["logAccess"] {
  const logger = new Logger();
  return (entry) => logger.info("access", { ...entry });
}

export const handler = /* @__PURE__ */ lambdaHandler(
  (archive) =>
    create(archive, {
      token: requireEnv("API_TOKEN"),
      consoleFolder: join(process.env.LAMBDA_TASK_ROOT ?? ".", "console"),
      dropBucketArn: bucketArn(requireEnv("STATE_MACHINE"), requireEnv("DROP_BUCKET")),
      backlog: deployedBacklog(),
      maintain: (request) => invokeSweepFunction(requireEnv("SWEEP_FUNCTION"), request),
      readers: createUnlimitedReaderService(archive.store),
      logAccess: createAccessLogger(),
    }),
  () => createPresigner({}),
);
