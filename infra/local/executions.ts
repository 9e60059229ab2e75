import { StateMachine, type StateMachineDefinition } from "aws-local-stepfunctions";
import type { Handler } from "../../functions/deployed.ts";
import { STATES, type WorkflowFunction, workflowDefinition } from "../workflow.ts";

type Json = Parameters<StateMachine["run"]>[0];

const LOCAL_ARN = "arn:aws:lambda:us-east-1:000000000000:function:local";
/** Faults on one machine pass quickly or not at all. */
const RETRY_MILLISECONDS = 50;
/** Tasks share one thread and one disk, so more at once would only take memory. */
const CONCURRENT_EXECUTIONS = 4;

/** Runs the deployed definition on the local interpreter. Names stay taken, as they do in Step Functions. */
export class Executions {
  private readonly machine = new StateMachine(
    workflowDefinition({ plan: LOCAL_ARN, task: LOCAL_ARN, finish: LOCAL_ARN }) as StateMachineDefinition,
    {
      validationOptions: { noValidate: true },
    },
  );
  private readonly handlers: Readonly<Record<WorkflowFunction, Handler>>;
  private readonly names = new Set<string>();
  private readonly waiting: unknown[] = [];
  private readonly running = new Set<Promise<unknown>>();

  constructor(handlers: Readonly<Record<WorkflowFunction, Handler>>) {
    this.handlers = handlers;
  }

  get busy(): boolean {
    return this.running.size > 0;
  }

  start(name: string, input: unknown): boolean {
    if (this.names.has(name)) return false;
    this.names.add(name);
    this.waiting.push(input);
    this.proceed();
    return true;
  }

  /** What has not begun is left to the sweep at the next start. */
  async stop(): Promise<void> {
    while (this.busy) {
      this.waiting.length = 0;
      await Promise.all(this.running);
    }
  }

  /** Every task state has a handler here; for one without, the interpreter would call Lambda itself. */
  async run(input: unknown): Promise<unknown> {
    const states = Object.entries(STATES);
    const taskResourceLocalHandlers = Object.fromEntries(
      states.map(([state, name]) => [
        state,
        async (event: Json) => ((await this.handlers[name](event)) ?? null) as Json,
      ]),
    );
    const retryIntervalOverrides = Object.fromEntries(states.map(([state]) => [state, RETRY_MILLISECONDS]));
    return this.machine.run(input as Json, { overrides: { taskResourceLocalHandlers, retryIntervalOverrides } }).result;
  }

  private proceed(): void {
    while (this.waiting.length > 0 && this.running.size < CONCURRENT_EXECUTIONS) {
      // A failure has been reported by the workflow's own last step.
      const execution: Promise<unknown> = this.run(this.waiting.shift())
        .catch(() => {})
        .finally(() => {
          this.running.delete(execution);
          this.proceed();
        });
      this.running.add(execution);
    }
  }
}
