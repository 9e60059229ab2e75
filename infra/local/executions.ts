import { StateMachine, type StateMachineDefinition } from "aws-local-stepfunctions";
import type { Order } from "../../core/archive/documents/request.ts";
import type { WorkflowState } from "../../core/archive/runtime/archive.ts";
import type { Handler } from "../../functions/deployed.ts";
import { STATES, type WorkflowFunction, workflowDefinition } from "../workflow.ts";

type Json = Parameters<StateMachine["run"]>[0];

const LOCAL_ARN = "arn:aws:lambda:us-east-1:000000000000:function:local";
/** Faults on one machine pass quickly or not at all. */
const RETRY_MILLISECONDS = 50;
/** On one machine, the late parts of a day follow each other within moments. */
const WAIT_MILLISECONDS = 1000;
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
  private readonly states = new Map<string, WorkflowState>();
  private readonly pausing = new Set<NodeJS.Timeout>();
  private readonly waiting: Array<{ name: string; input: unknown }> = [];
  private readonly running = new Set<Promise<unknown>>();

  constructor(handlers: Readonly<Record<WorkflowFunction, Handler>>) {
    this.handlers = handlers;
  }

  get busy(): boolean {
    return this.running.size + this.pausing.size > 0;
  }

  stateOf(name: string): WorkflowState {
    return this.states.get(name) ?? "unknown";
  }

  /** An execution that starts by waiting does so here, where it keeps no other from running. */
  start(name: string, input: unknown): boolean {
    if (this.states.has(name)) return false;
    this.states.set(name, "running");
    const pause = setTimeout(
      () => {
        this.pausing.delete(pause);
        this.waiting.push({ name, input });
        this.proceed();
      },
      (input as Order | null)?.wait ? WAIT_MILLISECONDS : 0,
    );
    this.pausing.add(pause);
    return true;
  }

  /** What has not begun is left to the sweep at the next start. */
  async stop(): Promise<void> {
    while (this.busy) {
      for (const pause of this.pausing) clearTimeout(pause);
      this.pausing.clear();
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
    return this.machine.run(input as Json, {
      overrides: { taskResourceLocalHandlers, retryIntervalOverrides, waitTimeOverrides: { Wait: 0 } },
    }).result;
  }

  private proceed(): void {
    while (this.waiting.length > 0 && this.running.size < CONCURRENT_EXECUTIONS) {
      const [{ name, input }] = this.waiting.splice(0, 1);
      // A failure has been reported by the workflow's own last step.
      const execution: Promise<unknown> = this.run(input)
        .catch(() => {})
        .finally(() => {
          this.states.set(name, "ended");
          this.running.delete(execution);
          this.proceed();
        });
      this.running.add(execution);
    }
  }
}
