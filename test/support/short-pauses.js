// A server that is started with `--import` of this file pauses only briefly in its polling loops, such as that of a
// repair or of a watched folder. Timeouts and schedules are not affected: they are longer, or they use other timers.
import { syncBuiltinESMExports } from "node:module";
import timers from "node:timers/promises";

const SHORT_PAUSE_MILLISECONDS = 50;
const MAX_POLL_MILLISECONDS = 2000;
const sleep = timers.setTimeout;

timers.setTimeout = (milliseconds, ...rest) => {
  const isPoll = milliseconds <= MAX_POLL_MILLISECONDS;
  return sleep(isPoll ? Math.min(milliseconds, SHORT_PAUSE_MILLISECONDS) : milliseconds, ...rest);
};
syncBuiltinESMExports();
