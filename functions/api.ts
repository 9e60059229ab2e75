import { join } from "node:path";
import type { Archive } from "../core/archive/runtime/archive.ts";
import { type HttpAnswer, httpEvent } from "../events/http.ts";
import { type ApiOptions, createApp } from "./api/app.ts";
import { toAnswer, toRequest } from "./api/lambda.ts";
import { FOR_SIGNING } from "./connect.ts";
import { deployed, type Handler, required } from "./deployed.ts";

export function create(archive: Archive, options: ApiOptions): Handler<HttpAnswer> {
  const app = createApp(archive, options);
  return async (event) => toAnswer(await app.fetch(toRequest(httpEvent.parse(event))));
}

export const handler = deployed(
  (archive) =>
    create(archive, {
      token: required("API_TOKEN"),
      consoleFolder: join(process.env.LAMBDA_TASK_ROOT ?? ".", "console"),
    }),
  FOR_SIGNING,
);
