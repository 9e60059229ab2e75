// Redirects every source of nondeterminism to the scheduler. Outside a simulation, Node's functions work as usual.
//
// A test must import this file first, since modules may keep the functions that they find when they load. The test
// needs its own process and Node's own loader, because Vitest's loader asks another process at each dynamic import.

import crypto from "node:crypto";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import timers from "node:timers/promises";
import zlib from "node:zlib";
import { currentScheduler } from "./scheduler.ts";

/** `simulated` gets the scheduler and the call's arguments. */
function replace(owner, name, simulated) {
  owner[name] = new Proxy(owner[name], {
    apply(original, self, args) {
      const scheduler = currentScheduler();
      return scheduler ? simulated.call(self, scheduler, ...args) : Reflect.apply(original, self, args);
    },
  });
}

// The clock and the timers.
replace(Date, "now", ({ now }) => now);
globalThis.Date = new Proxy(Date, {
  construct: (original, args, target) => Reflect.construct(original, args.length > 0 ? args : [Date.now()], target),
});
replace(timers, "setTimeout", (scheduler, milliseconds, value) => scheduler.sleep(milliseconds).then(() => value));
replace(globalThis, "setTimeout", (scheduler, callback, milliseconds, ...args) => ({
  cancel: scheduler.setTimer(() => callback(...args), milliseconds),
  // Unreferenced timers only free spare memory, so they are cancelled. On a clock that skips hours, they would cause
  // that memory to be allocated again and again.
  unref() {
    this.cancel();
    return this;
  },
}));
// A timer may also have been set before the simulation began.
replace(globalThis, "clearTimeout", (_, timer) => (timer?.cancel ? timer.cancel() : timer?.close()));
replace(AbortSignal, "timeout", (scheduler, milliseconds) => {
  const controller = new AbortController();
  scheduler.setTimer(() => controller.abort(new DOMException("The operation timed out", "TimeoutError")), milliseconds);
  return controller.signal;
});

// Random numbers.
const randomBytes = ({ random }, length) => Buffer.from(Array.from({ length }, () => Math.floor(random() * 256)));
replace(Math, "random", ({ random }) => random());
replace(crypto, "randomBytes", randomBytes);
replace(crypto, "randomUUID", (scheduler) =>
  randomBytes(scheduler, 15)
    .toString("hex")
    .replace(/(.{8})(.{4})(.{3})(.{3})/, "$1-$2-4$3-8$4-"),
);

// The network. The simulated world sets `scheduler.fetch`, and no request leaves the process.
replace(globalThis, "fetch", (scheduler, ...args) => scheduler.fetch(...args));

// Work that Node gives to other threads is done at once, where it has a synchronous form.
function callBackAtOnce(owner, name, work = owner[`${name}Sync`]) {
  replace(owner, name, (_, ...args) => {
    const callback = args.pop();
    try {
      // The third value is for `read` and `write`, which hand their buffer back.
      process.nextTick(callback, null, work(...args), args[1]);
    } catch (error) {
      process.nextTick(callback, error);
    }
  });
}
for (const name of ["open", "read", "write", "writev", "writeFile", "close"]) callBackAtOnce(fs, name);
for (const name of ["gzip", "gunzip"]) callBackAtOnce(zlib, name);
replace(fs.promises, "readFile", async (_, ...args) => fs.readFileSync(...args));
replace(fs.promises, "writeFile", async (_, path, content) =>
  fs.writeFileSync(path, content[Symbol.asyncIterator] ? Buffer.concat(await Array.fromAsync(content)) : content),
);

// The streams of zlib have no synchronous form, so everything else waits while each chunk is transformed.
for (const { prototype } of [zlib.DeflateRaw, zlib.InflateRaw, zlib.Gzip, zlib.Gunzip]) {
  const transform = prototype._transform;
  replace(prototype, "_transform", function (scheduler, chunk, encoding, callback) {
    scheduler.runAlone(async () => {
      if (this.destroyed) return callback();
      const { promise, resolve } = Promise.withResolvers();
      // A stream that fails closes, and does not call back.
      this.once("close", resolve);
      transform.call(this, chunk, encoding, (error) => {
        callback(error);
        resolve();
      });
      await promise;
      this.off("close", resolve);
    });
  });
}

syncBuiltinESMExports();
