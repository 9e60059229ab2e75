// This folder is the client of the archive's API, which the commands use wherever the archive runs. `Client` encodes
// requests and turns error responses into exceptions. It sends them through a `Transport`, which either calls the API
// in this process (`transport.ts`) or uses HTTP with retries (`http.ts`).

import { UsageError } from "../../../core/rinex/errors.ts";
import { ApiError, type ErrorBody, errorDetailOf } from "../../../functions/api/errors.ts";
import { TOKEN_VARIABLE, UnreachableError } from "./http.ts";
import type { Transport } from "./transport.ts";

type Query = Readonly<Record<string, string | number | boolean | undefined>>;

/**
 * The process that runs the archive's queues and workflows. With "this process", the work stops when the command ends.
 * With "nobody", pending work makes no progress.
 */
export type Runner = "another process" | "this process" | "nobody";

/** A template tag for the path of a route. Each inserted value is encoded, so that it cannot select another route. */
export function routePath(route: TemplateStringsArray, ...parts: string[]): string {
  // URL normalisation would remove a segment that is empty or only dots, so such a value is replaced with a dash.
  const encoded = parts.map((part) => (/^\.*$/.test(part) ? "-" : encodeURIComponent(part)));
  return String.raw(route, ...encoded);
}

export class Client {
  readonly transport: Transport;
  readonly runner: Runner;
  /** Waits until the archive in this process is idle. Returns at once if this process does not run the archive. */
  readonly waitForOwnWork: () => Promise<void>;

  constructor(transport: Transport, runner: Runner, waitUntilIdle: () => Promise<void> = async () => {}) {
    this.transport = transport;
    this.runner = runner;
    this.waitForOwnWork = waitUntilIdle;
  }

  async get<Answer>(path: string, parameters: Query = {}): Promise<Answer> {
    const query = new URLSearchParams();
    for (const [name, value] of Object.entries(parameters)) if (value !== undefined) query.set(name, String(value));
    return this.readJson(await this.sendRequest(query.size > 0 ? `${path}?${query}` : path));
  }

  async post<Answer>(path: string, body: unknown = {}): Promise<Answer> {
    return this.readJson(await this.sendRequest(path, body));
  }

  async getText(path: string): Promise<string> {
    return (await this.sendRequest(path)).text();
  }

  /** Returns the link that a route redirects to. */
  async getLink(path: string): Promise<string> {
    const response = await this.transport.request(path);
    const link = response.status === 302 && response.headers.get("location");
    if (!link) throw await this.readError(response);
    await response.body?.cancel();
    return link;
  }

  /** Posts to a route that responds with lines of JSON, and yields each line as it arrives. */
  async *postForLines<Line extends object>(path: string, body: unknown): AsyncIterable<Line> {
    const { body: chunks } = await this.sendRequest(path, body);
    let partialLine = "";
    for await (const text of chunks?.pipeThrough(new TextDecoderStream()) ?? []) {
      const lines = text.split("\n");
      lines[0] = partialLine + lines[0];
      partialLine = lines.pop() ?? "";
      for (const line of lines.filter(Boolean)) {
        const parsed: Line | ErrorBody = JSON.parse(line);
        if ("error" in parsed) throw new ApiError(parsed);
        yield parsed;
      }
    }
  }

  private async sendRequest(path: string, body?: unknown): Promise<Response> {
    const response = await this.transport.request(path, body === undefined ? undefined : JSON.stringify(body));
    if (!response.ok) throw await this.readError(response);
    return response;
  }

  private async readJson<Answer>(response: Response): Promise<Answer> {
    if (!isJson(response)) throw await this.readError(response);
    return (await response.json()) as Answer;
  }

  /** Converts an unexpected response into the error to throw. The response may come from a proxy or another server. */
  private async readError(response: Response): Promise<Error> {
    const { address } = this.transport;
    const { status, statusText, headers } = response;
    const text = await response.text();
    const answer: Partial<ErrorBody> = isJson(response) && text.startsWith("{") ? JSON.parse(text) : {};
    const location = headers.get("location") ?? "";
    if (URL.canParse(location))
      return new UsageError(`${address} redirects to ${new URL(location).origin}; use that address instead`, {
        option: "url",
      });
    if (typeof answer.error !== "string") {
      if (status >= 500) return new UnreachableError(`${address} answered ${status} ${statusText}`);
      const hint = status === 413 || status === 429 ? "" : "; is this the archive's address?";
      return new Error(`${address} answered ${status} ${statusText}, which is not a response of an archive${hint}`);
    }
    if (status === 401) return new UsageError(`${answer.error}; set ${TOKEN_VARIABLE} to your key for ${address}`);
    // The error responses of releases 1 and 2 have no code.
    if (!answer.code || answer.code === "no-route")
      return new Error(`${address} answered "${answer.error}". It seems to run an earlier release; upgrade it first`);
    const errorAnswer = answer as ErrorBody;
    const isUsageError = errorAnswer.code === "bad-request" || errorAnswer.code === "needs-storage";
    return isUsageError
      ? new UsageError(errorDetailOf(errorAnswer), { option: errorAnswer.parameter })
      : new ApiError(errorAnswer);
  }
}

function isJson({ headers }: Response): boolean {
  return headers.get("content-type")?.startsWith("application/json") ?? false;
}

/** Returns the result of a request, or undefined if the archive responds with the error `not-found`. */
export function unlessNotFound<Answer>(answer: Promise<Answer>): Promise<Answer | undefined> {
  return answer.catch((error) => {
    if (error instanceof ApiError && error.body.code === "not-found") return undefined;
    throw error;
  });
}
