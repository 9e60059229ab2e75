/** The workflow's functions, and the states that call them. */
export const FUNCTION_BY_STATE = { Plan: "plan", Task: "task", Finish: "finish", "Record failure": "finish" } as const;
export type WorkflowFunction = (typeof FUNCTION_BY_STATE)[keyof typeof FUNCTION_BY_STATE];

export const TASK_TIMEOUT_SECONDS = 900;

/** Bad data never reaches this: a task records it and succeeds. All that is thrown may pass, but a broken document. */
const RETRY = [
  { ErrorEquals: ["DocumentError", "ZodError"], MaxAttempts: 0 },
  // At midnight all days are due at once, which on a small quota takes a while.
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

/** The one definition, in plain JSONPath, for Step Functions and the local interpreter alike. It passes keys, never data. */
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
