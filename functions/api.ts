import { join } from "node:path";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { type HttpAnswer, httpEvent } from "../events/http.ts";
import { type ApiOptions, createApp } from "./api/app.ts";
import { refusalOf, toAnswer, toRequest } from "./api/lambda.ts";
import { deployedBacklog } from "./backlog.ts";
import { deployed, type Handler, required } from "./deployed.ts";
import { presigner } from "./links.ts";

export function create(archive: Archive, options: ApiOptions): Handler<HttpAnswer> {
  const app = createApp(archive, options);
  return async (given) => {
    const event = httpEvent.parse(given);
    return toAnswer(refusalOf(event) ?? (await app.fetch(toRequest(event))));
  };
}

export const handler = /* @__PURE__ */ deployed(
  (archive) =>
    create(archive, {
      backlog: deployedBacklog(),
      token: required("API_TOKEN"),
      consoleFolder: join(process.env.LAMBDA_TASK_ROOT ?? ".", "console"),
    }),
  () => presigner({}),
);
