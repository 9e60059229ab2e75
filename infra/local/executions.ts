// The local replacement for Step Functions. An execution passes through these states:
//
// 1. Delayed, if its input asks it to wait for more files.
// 2. Queued, until fewer than `MAX_CONCURRENT_TASKS` executions are running.
// 3. Running, on the interpreter.
// 4. Ended. As in Step Functions, its name cannot be used again, so a repeated start does nothing.
//
// All of this state is in memory. A crash loses no work, because the sweep restarts it from its work marker.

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
/** Retries are quick, because on one machine an error either ends quickly or does not end at all. */
const RETRY_MILLISECONDS = 50;
/**
 * An execution that waits for more files is delayed in steps of `min`, for as long as files keep arriving, up to `max`
 * in total. On one machine, files follow each other closely, but a series may go on for a long time.
 */
const DELAY_MILLISECONDS = { min: 1000, max: 30_000 };
/** The names of this many ended executions are remembered. At worst, work with a forgotten name is done once more. */
const MAX_REMEMBERED_NAMES = 10_000;

/**
 * The limit on running executions, and also on the running tasks of one execution. More tasks than cores would only use
 * more memory.
 */
const MAX_CONCURRENT_TASKS = Math.min(8, Math.max(2, availableParallelism()));

let machine: Promise<StateMachine> | undefined;

const DEFINITION = workflowDefinition({ plan: LOCAL_ARN, task: LOCAL_ARN, finish: LOCAL_ARN }, MAX_CONCURRENT_TASKS);

/**
 * Returns whether the work has failed twice, and so may be crashing the process. Such work runs alone, so that its
 * crashes do not use up the attempts of other work.
 */
function isSuspect({ input }: Execution): boolean {
  return ((input as WorkflowInput | null)?.attempts ?? 0) >= 2;
}

/** Runs the deployed workflow definition on the local interpreter. */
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

  /** Queues all delayed executions at once, for when no more files will arrive. Returns false if none was delayed. */
  skipDelays(): boolean {
    const delayed = [...this.delayed.keys()];
    for (const execution of delayed) this.enqueue(execution);
    return delayed.length > 0;
  }

  stateOf(name: string): WorkflowState {
    if (this.activeNames.has(name)) return "running";
    return this.endedNames.has(name) ? "ended" : "unknown";
  }

  /**
   * Starts an execution, or returns false if the name has been used. An initial wait is spent here instead of in the
   * interpreter, so that it does not block other executions.
   */
  start(name: string, input: unknown): boolean {
    if (this.stateOf(name) !== "unknown") return false;
    this.activeNames.add(name);
    if ((input as WorkflowInput | null)?.wait) this.delay({ name, input }, Date.now() + DELAY_MILLISECONDS.max);
    else this.enqueue({ name, input });
    return true;
  }

  /**
   * Waits for the running executions. Delayed and queued ones are dropped; the sweep at the next start resumes them.
   */
  async stop(): Promise<void> {
    while (this.running.size + this.delayed.size > 0) {
      for (const timer of this.delayed.values()) clearTimeout(timer);
      this.delayed.clear();
      this.queued.length = 0;
      await Promise.all(this.running);
    }
  }

  /** Runs the workflow once. Every task state gets a local handler, or the interpreter would try to call Lambda. */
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
    this.delayed.set(execution, setTimeout(wake, DELAY_MILLISECONDS.min));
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
      // A failure is ignored here, because the last step of the workflow has already reported it.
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
