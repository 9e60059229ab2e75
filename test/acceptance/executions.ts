// Watches the workflow, so that a failed execution ends the suite at once, and not only after a timeout.
import { setTimeout as sleep } from "node:timers/promises";
import { GetExecutionHistoryCommand, ListExecutionsCommand } from "@aws-sdk/client-sfn";

const POLL_MILLISECONDS = 2000;

/** Returns the newest executions that have this status. */
export async function listExecutions(sfn, stateMachineArn, statusFilter) {
  const { executions } = await sfn.send(new ListExecutionsCommand({ stateMachineArn, statusFilter }));
  return executions;
}

async function describeFailure(sfn, { name, executionArn }) {
  const { events } = await sfn.send(new GetExecutionHistoryCommand({ executionArn }));
  const failures = events.flatMap(
    (event) => event.lambdaFunctionFailedEventDetails ?? event.executionFailedEventDetails ?? [],
  );
  const causes = new Set(failures.map(({ error, cause = "" }) => `${error}: ${cause.slice(0, 500)}`));
  return [`The execution ${name} of the workflow has failed.`, ...causes].join("\n");
}

/** Returns a signal that is aborted when an execution fails from now on, and a function that ends the watch. */
export async function watchExecutions(sfn, stateMachineArn) {
  const earlier = (await listExecutions(sfn, stateMachineArn, "FAILED")).map(({ name }) => name);
  const failed = new AbortController();
  const stopped = new AbortController();

  async function watch() {
    while (!stopped.signal.aborted) {
      await sleep(POLL_MILLISECONDS, undefined, { signal: stopped.signal }).catch(() => {});
      const executions = await listExecutions(sfn, stateMachineArn, "FAILED");
      const failure = executions.find(({ name }) => !earlier.includes(name));
      if (failure) throw new Error(await describeFailure(sfn, failure));
    }
  }
  const watching = watch().catch((error) => failed.abort(error));
  return {
    signal: failed.signal,
    stop() {
      stopped.abort();
      return watching;
    },
  };
}
