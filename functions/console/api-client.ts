// The console's requests to the API, and their errors.

import type { ErrorBody } from "../api/errors.ts";

/** Dispatches "denied" when the API refuses a request because of who the caller is. */
export const apiEvents = new EventTarget();

/** The API has answered with an error. */
export class ApiError extends Error {
  readonly status: number;
  /** The body has only `error` if the response came from a proxy. */
  readonly body: Partial<ErrorBody>;

  constructor(body: Partial<ErrorBody>, status: number) {
    super(body.error ?? `The archive answered ${status}.`);
    this.body = body;
    this.status = status;
  }
}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof ApiError && error.status === status;
}

export function needsSignIn(error: unknown): boolean {
  return hasStatus(error, 401);
}

/** Returns the message of an error, with a form's label in place of the API's name for the wrong parameter. */
export function describeError(error: Error, labels: Readonly<Record<string, string>> = {}): string {
  // The API starts each complaint with a name, as in `rate: ` or `stations.0: `.
  return error.message.replace(/(?<=^|; )(\w+)(\.\d+)?(?=: )/g, (whole, name) =>
    Object.hasOwn(labels, name) ? labels[name] : whole,
  );
}

/**
 * Sends a GET request, or a POST request if there is a `body`. Returns the parsed JSON, or a `Document` if the response
 * is HTML.
 */
export async function callApi<Result>(path: string, body?: object): Promise<Result> {
  const postOptions = body && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  const response = await fetch(path, postOptions).catch(() =>
    Promise.reject(new Error("The archive cannot be reached.")),
  );
  if (response.ok && response.headers.get("Content-Type")?.startsWith("text/html"))
    return new DOMParser().parseFromString(await response.text(), "text/html") as Result;
  const json = await response.json().catch(() => ({ error: `The archive answered ${response.status}.` }));
  if (response.status === 401 || response.status === 403) apiEvents.dispatchEvent(new Event("denied"));
  if (!response.ok) throw new ApiError(json, response.status);
  return json;
}

/** Sends a POST request, and repeats it for as long as the response has a `cursor`. Returns all responses. */
export async function callApiInSteps<Result>(path: string, body: object, signal?: AbortSignal): Promise<Result[]> {
  const results: Result[] = [];
  let cursor: string | undefined;
  do {
    signal?.throwIfAborted();
    const result = await callApi<Result & { cursor?: string }>(path, { ...body, cursor });
    results.push(result);
    cursor = result.cursor;
  } while (cursor);
  return results;
}
