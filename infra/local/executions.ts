import { availableParallelism } from "node:os";
import type { StateMachine } from "aws-local-stepfunctions";
import type { WorkflowInput } from "../../core/archive/documents/request.ts";
import type { WorkflowState } from "../../core/archive/runtime/archive.ts";
import type { Handler } from "../../functions/deployed.ts";
import { FUNCTION_BY_STATE, type WorkflowFunction, workflowDefinition } from "../workflow.ts";
import { loadStateMachine } from "./interpreter.ts";

type Json = Parameters<StateMachine["run"]>[0];
type Execution = { name: string; input: unknown };

const LOCAL_ARN = "arn:aws:lambda:us-east-1:000000000000:function:local";
/** Faults on one machine pass quickly or not at all. */
const RETRY_MILLISECONDS = 50;
/** An execution waits for more files. On one machine they follow each other within moments, but may do so for long. */
const WAIT_MILLISECONDS = { least: 1000, most: 30_000 };
/** The names of this many stay taken. Work whose name is forgotten is done once more at worst. */
const MAX_REMEMBERED_NAMES = 10_000;

/** More tasks at once than there are cores would only take memory. */
const MAX_CONCURRENT_TASKS = Math.min(8, Math.max(2, availableParallelism()));

let machine: Promise<StateMachine> | undefined;

const DEFINITION = workflowDefinition({ plan: LOCAL_ARN, task: LOCAL_ARN, finish: LOCAL_ARN }, MAX_CONCURRENT_TASKS);

/** Work that has failed twice may be what ends the process. It runs alone, so that no other work is given up with it. */
function isSuspect({ input }: Execution): boolean {
  return ((input as WorkflowInput | null)?.attempts ?? 0) >= 2;
}

/** Runs the deployed definition on the local interpreter. Names stay taken, as they do in Step Functions. */
export class Executions {
  private readonly handlers: Readonly<Record<WorkflowFunction, Handler>>;
  private readonly activeNames = new Set<string>();
  private readonly endedNames = new Set<string>();
  private readonly areFilesArriving: () => boolean;
  private readonly delayed = new Map<Execution, NodeJS.Timeout>();
  private readonly queued: Execution[] = [];
  private readonly running = new Set<Promise<unknown>>();
  private isSuspectRunning = false;

  constructor(handlers: Readonly<Record<WorkflowFunction, Handler>>, areFilesArriving = () => false) {
    this.handlers = handlers;
    this.areFilesArriving = areFilesArriving;
  }

  get isBusy(): boolean {
    return this.running.size > 0;
  }

  /** Ends every wait, for when nothing more will come. False if there was none. */
  skipDelays(): boolean {
    const paused = [...this.delayed.keys()];
    for (const execution of paused) this.enqueue(execution);
    return paused.length > 0;
  }

  stateOf(name: string): WorkflowState {
    return this.activeNames.has(name) ? "running" : this.endedNames.has(name) ? "ended" : "unknown";
  }

  /** An execution that starts by waiting does so here, where it keeps no other from running. */
  start(name: string, input: unknown): boolean {
    if (this.stateOf(name) !== "unknown") return false;
    this.activeNames.add(name);
    if ((input as WorkflowInput | null)?.wait) this.delay({ name, input }, Date.now() + WAIT_MILLISECONDS.most);
    else this.enqueue({ name, input });
    return true;
  }

  /** What has not begun is left to the sweep at the next start. */
  async stop(): Promise<void> {
    while (this.running.size + this.delayed.size > 0) {
      for (const pause of this.delayed.values()) clearTimeout(pause);
      this.delayed.clear();
      this.queued.length = 0;
      await Promise.all(this.running);
    }
  }

  /** Every task state has a handler here; for one without, the interpreter would call Lambda itself. */
  async run(input: unknown): Promise<unknown> {
    const states = Object.entries(FUNCTION_BY_STATE);
    const taskResourceLocalHandlers = Object.fromEntries(
      states.map(([state, name]) => [
        state,
        async (event: Json) => ((await this.handlers[name](event)) ?? null) as Json,
      ]),
    );
    const retryIntervalOverrides = Object.fromEntries(states.map(([state]) => [state, RETRY_MILLISECONDS]));
    machine ??= loadStateMachine(DEFINITION);
    return (await machine).run(input as Json, {
      overrides: { taskResourceLocalHandlers, retryIntervalOverrides, waitTimeOverrides: { Wait: 0 } },
    }).result;
  }

  private delay(execution: Execution, until: number): void {
    const wake = (): void =>
      this.areFilesArriving() && Date.now() < until ? this.delay(execution, until) : this.enqueue(execution);
    this.delayed.set(execution, setTimeout(wake, WAIT_MILLISECONDS.least));
  }

  private enqueue(execution: Execution): void {
    clearTimeout(this.delayed.get(execution));
    this.delayed.delete(execution);
    this.queued.push(execution);
    this.startQueued();
  }

  private canStart(execution: Execution): boolean {
    if (this.running.size === 0) return true;
    return this.running.size < MAX_CONCURRENT_TASKS && !this.isSuspectRunning && !isSuspect(execution);
  }

  private startQueued(): void {
    while (this.queued.length > 0 && this.canStart(this.queued[0])) {
      const [next] = this.queued.splice(0, 1);
      const { name, input } = next;
      this.isSuspectRunning = isSuspect(next);
      // A failure has been reported by the workflow's own last step.
      const execution: Promise<unknown> = this.run(input)
        .catch(() => {})
        .finally(() => {
          this.activeNames.delete(name);
          if (this.endedNames.add(name).size > MAX_REMEMBERED_NAMES)
            this.endedNames.delete(this.endedNames.values().next().value ?? "");
          this.running.delete(execution);
          this.startQueued();
        });
      this.running.add(execution);
    }
  }
}
