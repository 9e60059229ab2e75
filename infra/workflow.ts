// The workflow that runs all background work. One execution carries out one request:
// 1. It waits, if the input has a `wait`.
// 2. The function `plan` lists the request's tasks.
// 3. The function `task` runs each task, several at a time.
// 4. If the input has a `note` (the ID of a work marker), the function `finish` ends the marker.
//
// Each call is retried as `RETRY` says, so all three functions must be safe to run again. If step 2 or 3 still fails,
// `finish` records the failure, and the execution fails. core/archive/runtime/work.ts describes the work markers, by
// which unfinished work is started again.

/** The function that each state calls. */
export const FUNCTION_BY_STATE = { Plan: "plan", Task: "task", Finish: "finish", "Record failure": "finish" } as const;
export type WorkflowFunction = (typeof FUNCTION_BY_STATE)[keyof typeof FUNCTION_BY_STATE];

export const TASK_TIMEOUT_SECONDS = 900;

/**
 * Bad data causes no retry, because a task records it and succeeds. Every thrown error may be transient and is retried,
 * except for a corrupt or invalid document.
 */
const RETRY = [
  { ErrorEquals: ["DocumentError", "ZodError"], MaxAttempts: 0 },
  // At midnight the splices of all stations are due at once, so throttling can last a long time on a small quota.
  {
    ErrorEquals: ["Lambda.TooManyRequestsException"],
    IntervalSeconds: 5,
    BackoffRate: 2,
    MaxAttempts: 30,
    MaxDelaySeconds: 120,
    JitterStrategy: "FULL",
  },
  {
    ErrorEquals: ["States.ALL"],
    IntervalSeconds: 2,
    BackoffRate: 3,
    MaxAttempts: 5,
    MaxDelaySeconds: 120,
    JitterStrategy: "FULL",
  },
];
const CATCH = [{ ErrorEquals: ["States.ALL"], ResultPath: "$.failure", Next: "Record failure" }];

/**
 * Returns the state machine's definition. It uses plain JSONPath, so that both Step Functions and the local interpreter
 * can run it. The states pass only keys to each other, never file data.
 */
export function workflowDefinition(arns: Readonly<Record<WorkflowFunction, string>>, maxConcurrentTasks = 8): object {
  const call = (state: keyof typeof FUNCTION_BY_STATE): object => ({
    Type: "Task",
    Resource: arns[FUNCTION_BY_STATE[state]],
    TimeoutSeconds: TASK_TIMEOUT_SECONDS + 30,
    Retry: RETRY,
  });
  return {
    Comment: "Plans a request, then runs its splice, split and ingest tasks",
    StartAt: "Wait first?",
    States: {
      "Wait first?": {
        Type: "Choice",
        Choices: [{ Variable: "$.wait", IsPresent: true, Next: "Wait" }],
        Default: "Plan",
      },
      Wait: { Type: "Wait", SecondsPath: "$.wait", Next: "Plan" },
      Plan: { ...call("Plan"), ResultPath: "$.tasks", Catch: CATCH, Next: "Tasks" },
      Tasks: {
        Type: "Map",
        ItemsPath: "$.tasks",
        MaxConcurrency: maxConcurrentTasks,
        ItemProcessor: { StartAt: "Task", States: { Task: { ...call("Task"), End: true } } },
        ResultPath: null,
        Catch: CATCH,
        Next: "Has a note?",
      },
      "Has a note?": {
        Type: "Choice",
        Choices: [{ Variable: "$.note", IsPresent: true, Next: "Finish" }],
        Default: "Done",
      },
      Finish: { ...call("Finish"), Next: "Done" },
      Done: { Type: "Succeed" },
      "Record failure": { ...call("Record failure"), Next: "Failed" },
      Failed: {
        Type: "Fail",
        Error: "TasksFailed",
        Cause: "A task failed after all its retries; the finish function has logged why",
      },
    },
  };
}
