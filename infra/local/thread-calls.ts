import type { MessagePort, Worker } from "node:worker_threads";
import { errorCodeOf } from "../../core/rinex/errors.ts";

export type AnyFunction = (...args: never[]) => unknown;
type SerializedError = Pick<Error, "name" | "message" | "stack"> & { code?: string };
type Envelope = { id: number; args: unknown[] } | { id: number; result?: unknown; failure?: SerializedError };

/**
 * Connects two threads, so that each can call one function of the other. The other thread can call `localFunction`, and
 * `call` invokes the other thread's function. `abandon` rejects all calls that have no result yet. An error keeps its
 * name, which controls the workflow's retries, and its code, which identifies a disk error.
 */
export function connectThreads<Remote extends AnyFunction>(
  port: MessagePort | Worker,
  localFunction: AnyFunction,
): { call: Remote; abandon(error: Error): void } {
  const pending = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  let nextId = 0;
  port.on("message", async (envelope: Envelope) => {
    const { id } = envelope;
    if ("args" in envelope) {
      try {
        port.postMessage({ id, result: await localFunction(...(envelope.args as never[])) });
      } catch (error) {
        const { name, message, stack } = error as Error;
        port.postMessage({ id, failure: { name, message, stack, code: errorCodeOf(error) } });
      }
      return;
    }
    if (envelope.failure) pending.get(id)?.reject(Object.assign(new Error(), envelope.failure));
    else pending.get(id)?.resolve(envelope.result);
    pending.delete(id);
  });
  const call = (...args: unknown[]): Promise<unknown> =>
    new Promise((resolve, reject) => {
      pending.set(nextId, { resolve, reject });
      port.postMessage({ id: nextId++, args });
    });
  return {
    call: call as AnyFunction as Remote,
    abandon(error) {
      for (const { reject } of pending.values()) reject(error);
      pending.clear();
    },
  };
}
