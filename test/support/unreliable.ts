// The handlers and the workflow on a local archive's disk, with a fault of the test's choosing in any call.

import { AsyncLocalStorage } from "node:async_hooks";
import { setImmediate } from "node:timers/promises";
import * as api from "../../functions/api.ts";
import * as catalog from "../../functions/catalog.ts";
import * as finish from "../../functions/finish.ts";
import * as ingest from "../../functions/ingest.ts";
import * as plan from "../../functions/plan.ts";
import * as sweep from "../../functions/sweep.ts";
import * as task from "../../functions/task.ts";
import { Disk } from "../../infra/local/disk/disk.ts";
import { Executions } from "../../infra/local/executions.ts";
import { archiveOn, hostBehind } from "../../infra/local/host.ts";
import { deniedOf } from "./stack.ts";

/** The invocation that is running: whether it has been killed, and whether it is of an older release. */
export const life = new AsyncLocalStorage();

/** Its name keeps the interpreter from pausing to retry what can no longer run. */
const killed = () => Object.assign(new Error("killed"), { name: "DocumentError" });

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
 * `world.fault({ name, method, key, writes, conditional })` is asked before each call, and may wait. It answers with
 * nothing, or with one of these. A kill ends the invocation, and in a workflow the whole execution.
 *
 *   "error", "error after"      S3 fails for good, before or after doing it
 *   "answer lost"               it is done, and the SDK sends it again
 *   "missing", "conflict"       404 for what is there; 409 or 412 for a condition that holds
 *   "kill before", "kill after"
 *
 * `world.delay()` gives the turns of the event loop that a call or its answer takes.
 */
export async function unreliableWorld(folder) {
  const [running, names] = [new Set(), new Map()];
  const world = { fault: () => undefined, delay: () => 0, denied: [], changedRecords: [] };
  const disk = new Disk(folder, ({ key }) => key.startsWith("index/files/") && world.changedRecords.push(key));

  function perform(method, args) {
    if (method === "workflowState") return names.get(args[0]) ?? "unknown";
    if (method !== "startWorkflow") return disk[method](...args);
    const [execution, order] = args;
    if (names.has(execution)) return undefined;
    names.set(execution, "running");
    return track(life.run({}, () => executions.run(order)).finally(() => names.set(execution, "ended")));
  }

  async function travel() {
    for (let turns = world.delay(); turns > 0; turns--) await setImmediate();
  }

  async function ask(name, method, args) {
    if (method === "observe") return undefined;
    world.denied.push(...deniedOf(name, method, args));
    const own = life.getStore();
    const writes = ["put", "remove", "startWorkflow"].includes(method);
    const key = args[0].key === undefined ? "" : `${args[0].bucket}/${args[0].key}`;
    if (writes && own.writesLeft-- === 0) own.dead = true;
    const fault =
      own.dead || (await world.fault({ name, method, key, writes, conditional: Boolean(args[2]?.condition) }));
    await travel();
    own.dead ||= fault === "kill before";
    if (own.dead) throw killed();
    if (fault === "error") throw new Error("SlowDown");
    if (fault === "missing" || fault === "conflict") return undefined;
    if (fault === "answer lost") await Promise.resolve(perform(method, args)).then(travel);
    const result = await perform(method, args);
    await travel();
    own.dead ||= fault === "kill after";
    if (own.dead) throw killed();
    if (fault === "error after") throw new Error("InternalError");
    return result;
  }

  const handlerOf = (name, { create }) => create(archiveOn(hostBehind(ask, name)), { retryAfter: async () => {} });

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
  return Object.assign(world, {
    archive: archiveOn(hostBehind((_, method, args) => perform(method, args), "api")),
    /** Delivers as a queue does: again and again, until the handler takes the messages. */
    async deliver(name, ...events) {
      let Records = events.map((event, index) => ({
        eventSource: "aws:sqs",
        messageId: String(index),
        body: JSON.stringify(event),
        attributes: {},
      }));
      for (let round = 0; Records.length > 0; round++) {
        if (round === 200) throw new Error(`${name} never takes ${Records[0].body}`);
        const own = {};
        for (const { attributes } of Records) attributes.ApproximateReceiveCount = String(Math.min(2, round + 1));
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
  });
}
