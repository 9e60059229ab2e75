// The handlers and the workflow against the local S3 server, with a fault of the test's choosing in any request.

import { AsyncLocalStorage } from "node:async_hooks";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import * as api from "../../functions/api.ts";
import * as catalog from "../../functions/catalog.ts";
import { connect } from "../../functions/connect.ts";
import * as finish from "../../functions/finish.ts";
import * as ingest from "../../functions/ingest.ts";
import * as plan from "../../functions/plan.ts";
import * as sweep from "../../functions/sweep.ts";
import * as task from "../../functions/task.ts";
import { Executions } from "../../infra/local/executions.ts";
import { bareCloud } from "./archive.ts";
import { deniedOf } from "./stack.ts";

/** The invocation that is running: whether it has been killed, and whether it is of an older release. */
export const life = new AsyncLocalStorage();

/** The SDK's retries without their pauses. */
const retryStrategy = {
  acquireInitialRetryToken: async () => ({ getRetryCount: () => 0, getRetryDelay: () => 0 }),
  async refreshRetryTokenForRetry(token, { errorType }) {
    if (token.getRetryCount() >= 1 || errorType === "CLIENT_ERROR") throw new Error("no more retries");
    return { getRetryCount: () => 1, getRetryDelay: () => 0 };
  },
  recordSuccess() {},
};

/** The local server reads no signature, and signing is a tenth of a simulation's time. */
const signer = { sign: async (request) => request };

/** Its name keeps the interpreter from pausing to retry what can no longer run. */
const killed = () => Object.assign(new Error("killed"), { name: "DocumentError" });
const CODES = {
  404: "NoSuchKey",
  409: "ConditionalRequestConflict",
  412: "PreconditionFailed",
  500: "InternalError",
  503: "SlowDown",
};
const answer = (statusCode) => ({
  response: {
    statusCode,
    headers: {},
    body: Readable.from([Buffer.from(`<Error><Code>${CODES[statusCode]}</Code></Error>`)]),
  },
});

/** A request as the call of the disk that answers it. */
function callOf({ method, path, headers, query }) {
  const [, bucket, key] = /^\/(\w+)\/?(.*)/.exec(decodeURIComponent(path));
  if (!key) return ["page", [bucket]];
  const etag = headers["if-match"];
  return [
    { GET: "fetch", HEAD: "head", DELETE: "remove" }[method] ?? "put",
    [{ bucket, key }, query.versionId, { condition: { etag } }],
  ];
}

export const s3Event = (bucket, key, time = "2025-01-02T00:00:00.000Z") => ({
  Records: [
    {
      eventName: "ObjectCreated:Put",
      eventTime: time,
      s3: { bucket: { name: bucket }, object: { key: encodeURIComponent(key), sequencer: "0A" } },
    },
  ],
});

/**
 * `world.fault({ name, method, path, writes, conditional })` is asked before each request, and may wait. It answers
 * with nothing, a status, "500 after", "cut", "kill before" or "kill after". A kill ends the invocation, and in a
 * workflow the whole execution.
 */
export async function unreliableWorld(folder) {
  const cloud = await bareCloud(folder);
  const [connections, running, names] = [[], new Set(), new Map()];
  const world = { fault: () => undefined, denied: [], changedRecords: [] };

  async function attempt(request, send) {
    const own = life.getStore();
    if (request.writes && own.writesLeft-- === 0) own.dead = true;
    const fault = own.dead ? "kill before" : await world.fault(request);
    own.dead ||= fault === "kill before";
    if (own.dead) throw killed();
    if (typeof fault === "number") return answer(fault);
    const result = await send();
    if (request.writes && request.path.startsWith("/archive/index/files/"))
      world.changedRecords.push(decodeURIComponent(request.path.slice("/archive/".length)));
    if (fault === undefined) return result;
    const body = result && (await buffer(result.response.body));
    own.dead ||= fault === "kill after";
    if (own.dead) throw killed();
    return fault === "cut"
      ? { response: { ...result.response, body: Readable.from([body.subarray(0, body.length >> 1)]) } }
      : answer(500);
  }

  function handlerOf(name, { create }) {
    const connection = connect(cloud.deployment, () => {}, { s3Config: { retryStrategy, signer } });
    connections.push(connection);
    const middleware = (next) => (args) => {
      const { method, path, headers } = args.request;
      const request = {
        name,
        method,
        path,
        writes: method !== "GET" && method !== "HEAD",
        conditional: "if-match" in headers || "if-none-match" in headers,
      };
      world.denied.push(...deniedOf(name, ...callOf(args.request)));
      return attempt(request, () => next(args));
    };
    connection.s3.middlewareStack.addRelativeTo(middleware, {
      relation: "after",
      toMiddleware: "deserializerMiddleware",
    });
    async function startWorkflow(execution, order) {
      const send = async () => {
        if (names.has(execution)) return;
        names.set(execution, "running");
        track(life.run({}, () => executions.run(order)).finally(() => names.set(execution, "ended")));
      };
      if (await attempt({ name, method: "START", path: execution, writes: true }, send))
        throw new Error("Step Functions is unavailable");
    }
    const workflowState = async (execution) => names.get(execution) ?? "unknown";
    return create({ ...connection.archive, startWorkflow, workflowState }, { retryAfter: async () => {} });
  }

  function track(work) {
    const tracked = work.catch(() => {}).finally(() => running.delete(tracked));
    running.add(tracked);
  }

  const executions = new Executions({
    plan: handlerOf("plan", plan),
    task: handlerOf("task", task),
    finish: handlerOf("finish", finish),
  });
  const handlers = {
    ingest: handlerOf("ingest", ingest),
    catalog: handlerOf("catalog", catalog),
    sweep: handlerOf("sweep", sweep),
    api: handlerOf("api", { create: (archive) => api.create(archive, {}) }),
  };
  const { archive, close } = connect(cloud.deployment, () => {});
  return Object.assign(world, {
    archive,
    /** Delivers as a queue does: again and again, until the handler takes the messages. */
    async deliver(name, ...events) {
      let Records = events.map((event, index) => ({
        eventSource: "aws:sqs",
        messageId: String(index),
        body: JSON.stringify(event),
        attributes: { ApproximateReceiveCount: "1" },
      }));
      for (let round = 0; Records.length > 0; round++) {
        if (round === 200) throw new Error(`${name} never takes ${Records[0].body}`);
        const own = {};
        const { batchItemFailures } = await life.run(own, () => handlers[name]({ Records }));
        if (!own.dead)
          Records = Records.filter(({ messageId }) =>
            batchItemFailures.some(({ itemIdentifier }) => itemIdentifier === messageId),
          );
      }
    },
    /** An attempt by the release before this one, which is replaced after so many writes. */
    attemptByOlderRelease: (event, writesLeft) =>
      life.run({ older: true, writesLeft }, () => handlers.ingest(event)).catch(() => {}),
    /** Posts as an operator does: again and again, until there is an answer. */
    async post(rawPath, body) {
      const event = {
        ...{ rawPath, rawQueryString: "", headers: {}, body: JSON.stringify(body), isBase64Encoded: false },
        requestContext: { domainName: "localhost", http: { method: "POST" } },
      };
      for (let round = 0; round < 200; round++) {
        const own = {};
        const { statusCode } = await life.run(own, () => handlers.api(event));
        if (!own.dead && statusCode !== 503) return;
      }
      throw new Error(`${rawPath} never answers`);
    },
    sweep: () => life.run({}, () => handlers.sweep({ hurry: "all" })).catch(() => {}),
    async settle() {
      while (running.size > 0) await Promise.all(running);
    },
    async close() {
      for (const connection of [...connections, { close }]) connection.close();
      await cloud.close();
    },
  });
}
