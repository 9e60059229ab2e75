import { AsyncLocalStorage } from "node:async_hooks";

/**
 * The invocation of a function that is running, or the execution of the workflow. Besides `name` and `id` it may have:
 *
 *   isDead           It has been killed, and none of its requests takes effect.
 *   metFault         A fault was injected into one of its requests.
 *   isOlderRelease   It runs the release before this one.
 *   writesLeft       It is killed when it attempts more than this number of further writes.
 */
export const invocations = new AsyncLocalStorage();
