// The suite's client for a stack. It uses only the stack's outputs, the API token and an operator's credentials.
import { randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { SFNClient } from "@aws-sdk/client-sfn";
import { watchExecutions } from "./executions.ts";
import { valuesInDownload } from "./files.ts";
import { subscribeTo } from "./subscription.ts";
import { openTarget } from "./target.ts";

const POLL_MILLISECONDS = 1000;
/** A step takes seconds. This leaves room for a busy machine, cold starts and a few retries. */
const PATIENCE_SECONDS = 120;
/** A day that was spliced before waits a minute in the workflow for more late parts. */
export const LATE_PART_PATIENCE_SECONDS = 60 + PATIENCE_SECONDS;
const SHOWN_FUNCTION_ERRORS = 5;

export class Stage {
  /** The stations of this run. */
  stations = [];
  #earlierStations = [];
  #cleanUps = [];
  #signal = new AbortController().signal;

  async open() {
    this.target = await openTarget();
    this.#cleanUps.push(this.target.close);
    const { outputs, clientConfig } = this.target;
    this.outputs = outputs;
    this.s3 = new S3Client(clientConfig);
    this.sfn = new SFNClient(clientConfig);

    const executions = await watchExecutions(this.sfn, outputs.stateMachine);
    this.#cleanUps.push(executions.stop);
    this.#signal = AbortSignal.any([this.target.signal, executions.signal]);
    this.#earlierStations = (await this.get("/api/stations")).map(({ station }) => station);
    this.notifications = await subscribeTo(outputs.changesTopic, clientConfig, (step) => this.#cleanUps.push(step));
  }

  /** Does every step of the clean-up, even if one fails. */
  async close() {
    const errors = [];
    for (const cleanUp of this.#cleanUps.toReversed()) await cleanUp().catch((error) => errors.push(error));
    if (errors.length > 0) throw errors[0];
    this.throwIfFailed();
  }

  /** Throws if a request was denied or an execution has failed. Such a failure is usually the cause of later errors. */
  throwIfFailed() {
    this.#signal.throwIfAborted();
  }

  #error(message) {
    const logged = this.target.functionErrors().slice(-SHOWN_FUNCTION_ERRORS);
    return new Error([message, ...logged].join("\n"));
  }

  /** Calls `probe` until it returns a truthy value, and returns that value. */
  async waitFor(what, probe, seconds = PATIENCE_SECONDS) {
    const deadline = Date.now() + 1000 * seconds;
    while (Date.now() < deadline) {
      this.throwIfFailed();
      const result = await probe();
      if (result) return result;
      await sleep(POLL_MILLISECONDS);
    }
    throw this.#error(`The suite has waited ${seconds} s in vain for ${what}.`);
  }

  /** Returns a station whose first four characters neither this run nor an earlier one has used. */
  newStation() {
    const code = randomInt(36 ** 3 * 10, 36 ** 4)
      .toString(36)
      .toUpperCase();
    if ([...this.#earlierStations, ...this.stations].some((station) => station.startsWith(code)))
      return this.newStation();
    this.stations.push(`${code}00DEU`);
    return this.stations.at(-1);
  }

  urlOf(path) {
    return new URL(path, this.outputs.url);
  }

  /** Sends a request with the token, and follows no redirect. Throws if the API answers with a server error. */
  async request(path, { headers, ...options } = {}) {
    const authorization = `Bearer ${this.target.token}`;
    const response = await fetch(this.urlOf(path), {
      ...options,
      headers: { authorization, ...headers },
      redirect: "manual",
    });
    this.throwIfFailed();
    if (response.status >= 500) throw await this.#unexpected(path, response);
    return response;
  }

  async #unexpected(path, response) {
    return this.#error(`${path} has answered ${response.status}: ${await response.text()}`);
  }

  async get(path) {
    const response = await this.request(path);
    if (!response.ok) throw await this.#unexpected(path, response);
    return response.json();
  }

  async post(path, body = {}) {
    const headers = { "content-type": "application/json" };
    const response = await this.request(path, { method: "POST", headers, body: JSON.stringify(body) });
    if (!response.ok) throw await this.#unexpected(path, response);
    return response.json();
  }

  /** Follows the API's redirect to a signed link. Returns the bytes, and the headers of the redirect. */
  async download(path) {
    const redirect = await this.request(path);
    if (redirect.status !== 302) throw await this.#unexpected(path, redirect);
    const response = await fetch(redirect.headers.get("location"));
    this.throwIfFailed();
    if (!response.ok) throw await this.#unexpected(`The link from ${path}`, response);
    return { bytes: Buffer.from(await response.arrayBuffer()), headers: redirect.headers };
  }

  /** Puts an object into the drop bucket, as a station does. Returns its key and its version. */
  async put(key, body) {
    const { VersionId } = await this.s3.send(
      new PutObjectCommand({ Bucket: this.outputs.dropBucket, Key: key, Body: body }),
    );
    return { key, version: VersionId };
  }

  /** Puts a simulated file into the drop bucket. Its key has characters that S3 encodes in an event. */
  send({ name, text }, folder = "acceptance suite+1/") {
    return this.put(`${folder}${name}.rnx`, text);
  }

  receiptsOf(key) {
    return this.get(`/api/receipts?${new URLSearchParams({ key })}`);
  }

  waitForReceipt({ key, version }) {
    return this.waitFor(`the receipt of ${key}`, async () => {
      const receipts = await this.receiptsOf(key);
      return receipts.find(({ upload }) => upload.version === version);
    });
  }

  /** Sends a file, and returns its receipt. */
  async deliver(file, folder = undefined) {
    return this.waitForReceipt(await this.send(file, folder));
  }

  /** Returns the index record of a name, or undefined if nothing is published under it. */
  async recordOf(name) {
    const response = await this.request(`/api/files/${name}`);
    if (response.status === 404) return undefined;
    if (!response.ok) throw await this.#unexpected(`/api/files/${name}`, response);
    return response.json();
  }

  /** Waits until a name has an index record whose checksum differs from that of `former`, and returns the record. */
  waitForRecord(name, former = undefined, seconds = undefined) {
    const probe = async () => {
      const record = await this.recordOf(name);
      return record?.sha256 !== former?.sha256 && record;
    };
    return this.waitFor(`${former ? "another" : "a"} file under the name ${name}`, probe, seconds);
  }

  async publishedValues(name) {
    return valuesInDownload((await this.download(`/api/files/${name}/download`)).bytes);
  }

  async search(...stations) {
    return (await this.get(`/api/files?station=${stations.join(",")}&limit=1000`)).rows;
  }

  waitForSearch(station, count) {
    return this.waitFor(`a search to find ${count} files of ${station}`, async () => {
      const rows = await this.search(station);
      return rows.length === count && rows;
    });
  }

  /** Returns the events of these stations, in the order of the log. */
  async eventsOf(...stations) {
    const all = [];
    let page = await this.get("/api/changes");
    while (page.events.length > 0) {
      all.push(...page.events);
      page = await this.get(`/api/changes?cursor=${page.cursor}`);
    }
    return all.filter(({ station }) => stations.includes(station));
  }
}
