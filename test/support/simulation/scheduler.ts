// A scheduler with a virtual clock. The seed determines everything that happens under it.
//
// Code runs until it waits. Only when nothing can run does the scheduler take the next step: first any real work that
// is queued, one piece at a time, and otherwise the earliest timer, to which the clock then jumps. So no two things
// ever race in real time. `builtins.ts` sends Node's timers, clock, random numbers and background work here.

import { AsyncLocalStorage, AsyncResource } from "node:async_hooks";
import { setImmediate } from "node:timers/promises";
import { uniform } from "../../../fixtures/random.ts";

const running = new AsyncLocalStorage();

/** Returns the scheduler that the caller runs under, if there is one. */
export const currentScheduler = () => running.getStore();

export class Scheduler {
  /** The virtual time in milliseconds. */
  now;
  #seed;
  #draws = 0;
  /** The timers in descending order of time, so the last one fires next. */
  #timers = [];
  #realWork = [];

  constructor(seed, startTime) {
    this.#seed = seed;
    this.now = Date.parse(startTime);
  }

  /** Returns the seed's next number from 0 to 1. */
  random = () => uniform(this.#seed, this.#draws++);

  /** Returns one of the items. */
  pick = (items) => items[Math.floor(this.random() * items.length)];

  /** Timers of the same time fire in the order in which they were set. Returns a function that cancels the timer. */
  setTimer(callback, milliseconds) {
    return this.#insertTimer(AsyncResource.bind(callback), milliseconds);
  }

  sleep(milliseconds) {
    return new Promise((resolve) => this.#insertTimer(resolve, milliseconds));
  }

  /** Queues work that needs another thread. It starts when nothing else can run, and all else waits for its promise. */
  runAlone(start) {
    this.#realWork.push(AsyncResource.bind(start));
  }

  /** Runs `main` to its end, and returns its result. */
  async run(main) {
    let hasEnded = false;
    const result = running.run(this, async () => main());
    const noteEnd = () => {
      hasEnded = true;
    };
    result.then(noteEnd, noteEnd);
    for (await setImmediate(); !hasEnded; await setImmediate()) {
      if (this.#realWork.length > 0) await this.#realWork.shift()();
      else this.#fireNextTimer();
    }
    return result;
  }

  #insertTimer(callback, milliseconds) {
    const timer = { time: this.now + Math.max(0, Math.ceil(milliseconds || 0)), callback };
    this.#timers.splice(this.#timers.findLastIndex(({ time }) => time > timer.time) + 1, 0, timer);
    return () => {
      this.#timers = this.#timers.filter((each) => each !== timer);
    };
  }

  #fireNextTimer() {
    const timer = this.#timers.pop();
    if (!timer) throw new Error("the simulation is deadlocked, or waits for real work that builtins.ts does not cover");
    this.now = timer.time;
    timer.callback();
  }
}
