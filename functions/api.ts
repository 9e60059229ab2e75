import { join } from "node:path";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { type HttpAnswer, httpEvent } from "../events/http.ts";
import { createApi } from "./api/app.ts";
import { type ApiHost, readersWithoutLimits } from "./api/host.ts";
import { refusalOf, toAnswer, toRequest } from "./api/lambda.ts";
import { bucketArn } from "./arns.ts";
import { deployedBacklog } from "./backlog.ts";
import { deployed, type Handler, required } from "./deployed.ts";
import { maintainBy } from "./invoke-sweep.ts";
import { presigner } from "./links.ts";

export function create(archive: Archive, host: ApiHost): Handler<HttpAnswer> {
  const api = createApi(archive, host);
  return async (given) => {
    const event = httpEvent.parse(given);
    return toAnswer(refusalOf(event) ?? (await api(toRequest(event))));
  };
}

export const handler = /* @__PURE__ */ deployed(
  (archive) =>
    create(archive, {
      token: required("API_TOKEN"),
      consoleFolder: join(process.env.LAMBDA_TASK_ROOT ?? ".", "console"),
      dropBucketArn: bucketArn(required("STATE_MACHINE"), required("DROP_BUCKET")),
      backlog: deployedBacklog(),
      maintain: (request) => maintainBy(required("SWEEP_FUNCTION"), request),
      readers: readersWithoutLimits(archive.store),
    }),
  () => presigner({}),
);
