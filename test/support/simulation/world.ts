// The deployed functions, with their buckets, queues, workflow, topic and webhook, all under one scheduler. The test
// chooses how long each request takes, and which fault is injected into it.

import { once } from "node:events";
import { StateMachine } from "aws-local-stepfunctions";
import { createUnlimitedReaderService } from "../../../functions/api/host.ts";
import * as api from "../../../functions/api.ts";
import * as catalog from "../../../functions/catalog.ts";
import * as finish from "../../../functions/finish.ts";
import * as ingest from "../../../functions/ingest.ts";
import * as notify from "../../../functions/notify.ts";
import * as plan from "../../../functions/plan.ts";
import * as sweep from "../../../functions/sweep.ts";
import * as task from "../../../functions/task.ts";
import { raisesEvent } from "../../../infra/local/disk/events.ts";
import { ARCHIVE_BUCKET } from "../../../infra/local/disk/layout.ts";
import { createArchiveOnHost, createHostProxy, createQueueingOnHost } from "../../../infra/local/host.ts";
import { FUNCTION_BY_STATE, workflowDefinition } from "../../../infra/workflow.ts";
import { s3Event } from "../s3-event.ts";
import { deniedOf } from "../stack.ts";
import { MemoryBuckets } from "./buckets.ts";
import { invocations } from "./invocation.ts";
import { SimulatedQueue } from "./queue.ts";

const WRITING_METHODS = ["put", "remove", "startWorkflow", "publish", "post"];
const QUEUES = {
  ingest: { mostInstances: 4, mostInBatch: 2 },
  catalog: { mostInstances: 2, mostInBatch: 10 },
  notify: { mostInstances: 2, mostInBatch: 10 },
};
const MOST_POSTS = 200;

const ARN = "arn:aws:lambda:us-east-1:000000000000:function:simulated";
const machine = new StateMachine(workflowDefinition({ plan: ARN, task: ARN, finish: ARN }), {
  validationOptions: { noValidate: true },
});

const namedError = (name, message = "an injected fault") => Object.assign(new Error(message), { name });
/** Returns the error of a killed invocation. The workflow does not retry an error with this name. */
const killed = () => namedError("DocumentError", "killed");

export class World {
  /**
   * Is called before each request with `{ name, method, key, writes, conditional }`, and may be async. It returns
   * undefined, or one of the faults below. A kill ends the invocation, and in a workflow the whole execution.
   *
   *   "error", "error after"       The request fails without a retry, before or after it takes effect.
   *   "answer lost"                It takes effect, and the SDK sends it again.
   *   "missing", "conflict"        S3 answers 404 for an object that exists, or 409 for a condition that is met.
   *   "kill before", "kill after"
   */
  fault = (_request) => undefined;
  /** Returns the milliseconds that a request or its answer takes. */
  latency = (_request) => 1;
  /** Returns the milliseconds after which each copy of a bucket's event reaches its queue. */
  eventDelays = () => [1000];

  /** Each request and each log line of a function, as a line of text. */
  trace = [];
  /** The requests that the functions' deployed policies would not allow. */
  denied = [];
  /** What each consumer has been sent, as `{ event, invocation }`. */
  received = { topic: [], webhook: [] };

  #buckets = new MemoryBuckets((address, removed) => this.#raiseEvent(address, removed));
  /** For each key that has raised an event, a function that sends the latest one. */
  #bucketEvents = new Map();
  #executions = new Map();
  #background = new Set();
  #failures = [];
  #invocationCount = 0;
  #handlers;
  #queues;
  #reliableApi;

  constructor(scheduler) {
    this.scheduler = scheduler;
    /** The test's direct access to the archive, without latency or faults. */
    this.archive = createArchiveOnHost(createHostProxy(async (_, method, args) => this.#perform(method, args), "api"));

    const hostOf = (name) => createHostProxy((...request) => this.#ask(...request), name);
    const create = (name, module, ...rest) =>
      module.create(createArchiveOnHost(hostOf(name)), createQueueingOnHost(hostOf(name)), ...rest);
    const createApi = (archive) =>
      api.create(archive, {
        backlog: async () => ({ waiting: 0, deadLetters: 0 }),
        readers: createUnlimitedReaderService(archive.store),
      });
    this.#reliableApi = createApi(this.archive);
    this.#handlers = {
      api: createApi(createArchiveOnHost(hostOf("api"))),
      catalog: create("catalog", catalog),
      finish: create("finish", finish),
      ingest: create("ingest", ingest),
      // A command that works on the storage itself. Its event is a function, which is given the archive.
      command: (work) => work(createArchiveOnHost(hostOf("command"))),
      notify: create("notify", notify, (events) => this.#request("notify", "publish", [events])),
      plan: create("plan", plan),
      sweep: create("sweep", sweep),
      task: create("task", task),
    };
    const queueOf = (name, limits) =>
      new SimulatedQueue({
        scheduler,
        track: (work) => this.#track(work),
        invoke: (event) => this.invoke(name, event),
        ...limits,
      });
    this.#queues = Object.fromEntries(Object.entries(QUEUES).map(([name, limits]) => [name, queueOf(name, limits)]));
    scheduler.fetch = (_, options) => this.#receivePost(options);
  }

  /** Puts an upload's event into the queue of the ingest function. */
  sendUploadEvent(event, delayMilliseconds = 0) {
    this.#queues.ingest.send(event, delayMilliseconds);
  }

  /** Repeats the latest event for a random `share` of the archive bucket's keys, as a queue may do at any time. */
  repeatBucketEvents(share) {
    for (const send of this.#bucketEvents.values()) if (this.scheduler.random() < share) send(0);
  }

  /** Calls a function once. Returns its answer, or undefined if it failed or died. */
  async invoke(name, event, traits = {}) {
    const invocation = this.#newInvocation(name, traits);
    const answer = await invocations.run(invocation, () => this.#handlers[name](event)).catch(() => undefined);
    return invocation.isDead ? undefined : answer;
  }

  /** Posts to the API, and retries as an operator would, until there is an answer other than 503. */
  async post(path, body) {
    for (let round = 0; round < MOST_POSTS; round++) {
      const answer = await this.invoke("api", httpEvent("POST", path, JSON.stringify(body)));
      if (answer && answer.statusCode !== 503) return answer;
    }
    throw new Error(`${path} never answers`);
  }

  /** Reads from the API, without faults. */
  async get(path) {
    const { statusCode, body } = await this.#reliableApi(httpEvent("GET", path));
    if (statusCode !== 200) throw new Error(`${path} answers ${statusCode}: ${body}`);
    return JSON.parse(body);
  }

  /** Waits until the queues are empty and no execution runs. */
  async waitUntilIdle() {
    while (this.#background.size > 0) await Promise.all(this.#background);
    if (this.#failures.length > 0) throw this.#failures[0];
  }

  #newInvocation(name, traits = {}) {
    return { name, id: `${name}#${this.#invocationCount++}`, ...traits };
  }

  #note(text) {
    this.trace.push(`${new Date().toISOString()} ${invocations.getStore().id} ${text}`.trimEnd());
  }

  #track(work) {
    const tracked = work.catch((error) => this.#failures.push(error)).finally(() => this.#background.delete(tracked));
    this.#background.add(tracked);
  }

  #raiseEvent(address, removed) {
    if (address.bucket !== ARCHIVE_BUCKET || !raisesEvent(address, removed)) return;
    const queue = address.key.startsWith("changes/") ? this.#queues.notify : this.#queues.catalog;
    const event = s3Event(address.bucket, address.key, new Date().toISOString());
    const send = (delay) => queue.send(event, delay);
    this.#bucketEvents.set(address.key, send);
    for (const delay of this.eventDelays()) send(delay);
  }

  #startExecution(name, order) {
    if (this.#executions.has(name)) return;
    this.#executions.set(name, "running");
    const runState = (handler) => (event) => {
      const answer = this.#handlers[handler](event).then((result) => result ?? null);
      // The other tasks of a map go on when one has failed the execution.
      this.#track(answer.catch(() => {}));
      return answer;
    };
    // Every task state needs a handler here. Otherwise the interpreter would call the real Lambda service.
    const taskResourceLocalHandlers = Object.fromEntries(
      Object.entries(FUNCTION_BY_STATE).map(([state, handler]) => [state, runState(handler)]),
    );
    const { result } = invocations.run(this.#newInvocation("workflow"), () =>
      machine.run(JSON.parse(JSON.stringify(order)), { overrides: { taskResourceLocalHandlers } }),
    );
    this.#track(result.catch(() => {}).then(() => this.#executions.set(name, "ended")));
  }

  /**
   * Simulates the webhook's receiver. It answers 503 if it fails before it accepts a post, and never answers if it
   * fails afterwards.
   */
  async #receivePost({ body, signal }) {
    try {
      await this.#request(invocations.getStore().name, "post", [[JSON.parse(body)]]);
      return { ok: true, status: 200 };
    } catch (error) {
      if (error.name === "SlowDown") return { ok: false, status: 503 };
      if (error.name !== "InternalError") throw error;
      if (!signal.aborted) await once(signal, "abort");
      throw signal.reason;
    }
  }

  #perform(method, args) {
    if (method === "observe") return undefined;
    if (method === "workflowState") return this.#executions.get(args[0]) ?? "unknown";
    if (method === "startWorkflow") return this.#startExecution(...args);
    if (method !== "publish" && method !== "post") return this.#buckets[method](...args);
    const invocation = invocations.getStore();
    for (const event of args[0]) this.received[method === "post" ? "webhook" : "topic"].push({ event, invocation });
    return undefined;
  }

  #ask(name, method, args) {
    if (method === "observe") return this.#note(`logs ${args[0].what} ${args[0].key} ${args[0].detail ?? ""}`);
    if (name !== "command") this.denied.push(...deniedOf(name, method, args));
    return this.#request(name, method, args);
  }

  async #request(name, method, args) {
    const invocation = invocations.getStore();
    const key = subjectOf(method, args);
    const writes = WRITING_METHODS.includes(method);
    if (writes && invocation.writesLeft-- === 0) invocation.isDead = true;
    if (invocation.isDead) throw killed();
    const request = { name, method, key, writes, conditional: Boolean(args[2]?.condition) };
    const fault = await this.fault(request);
    invocation.metFault ||= fault !== undefined;

    const travel = () => this.scheduler.sleep(this.latency(request));
    const note = (outcome) => this.#note(`${method} ${key} ${outcome}`);
    const perform = () => {
      const result = this.#perform(method, args);
      const outcome = method === "put" ? (result ? this.#buckets.head(args[0]).etag : "conflict") : "";
      note(fault ? `${outcome} [${fault}]` : outcome);
      return result;
    };

    await travel();
    if (invocation.isDead) throw killed();
    if (["kill before", "error", "missing", "conflict"].includes(fault)) note(`[${fault}]`);
    invocation.isDead = fault === "kill before";
    if (invocation.isDead) throw killed();
    if (fault === "error") throw namedError("SlowDown");
    if (fault === "missing" || fault === "conflict") return undefined;
    if (fault === "answer lost") {
      perform();
      await travel();
    }
    const result = perform();
    await travel();
    invocation.isDead ||= fault === "kill after";
    if (invocation.isDead) throw killed();
    if (fault === "error after") throw namedError("InternalError");
    return result;
  }
}

/** Returns what a request is about: an object, a prefix, an execution or some events. */
function subjectOf(method, [first, second]) {
  if (method === "page") return `${first}/${second.prefix}`;
  if (Array.isArray(first)) return first.map(({ id }) => id).join();
  return first.key === undefined ? String(first) : `${first.bucket}/${first.key}`;
}

function httpEvent(method, path, body) {
  const [rawPath, rawQueryString = ""] = path.split("?");
  const requestContext = { domainName: "localhost", http: { method } };
  return { rawPath, rawQueryString, headers: {}, body, isBase64Encoded: false, requestContext };
}
