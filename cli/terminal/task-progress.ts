import type { SingleBar } from "cli-progress";

const BAR_INTERVAL_MILLISECONDS = 500;
/** Without a terminal, a line is printed this often. A short command therefore prints none. */
const LINE_INTERVAL_MILLISECONDS = 15_000;
/** An estimate of the time left needs this much of the work to be done. */
const MIN_FRACTION_FOR_ESTIMATE = 0.02;

export interface ProgressState {
  text: string;
  /** The share of the work that is done, from 0 to 1. It is absent if the amount of work is not known. */
  fraction?: number;
}

/** Describes a state in one line. The time left is estimated from the average speed so far. */
export function describeProgress({ text, fraction }: ProgressState, elapsedSeconds: number): string {
  if (fraction === undefined) return text;
  const line = `${Math.floor(fraction * 100)} %, ${text}`;
  if (fraction < MIN_FRACTION_FOR_ESTIMATE || fraction >= 1) return line;
  return `${line}, about ${formatDuration((elapsedSeconds * (1 - fraction)) / fraction)} left`;
}

function formatDuration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/**
 * Runs `work`, and shows its progress on standard error: as a bar on a terminal, and otherwise as a line now and then.
 * The state is read by a timer, so that a single long step does not look like a command that hangs.
 */
export async function withProgress<Result>(
  readState: () => ProgressState,
  work: () => Promise<Result>,
): Promise<Result> {
  const started = performance.now();
  const library = process.stderr.isTTY ? (await import("cli-progress")).default : undefined;
  let bar: SingleBar | undefined;
  function show(): void {
    const state = readState();
    const line = describeProgress(state, (performance.now() - started) / 1000);
    if (!library) return void process.stderr.write(`rnx-archive: ${line}\n`);
    if (!bar) {
      const format = state.fraction === undefined ? "{line}" : "{bar} {line}";
      const options = { format, barsize: 16, clearOnComplete: true, linewrap: true };
      bar = new library.SingleBar(options, library.Presets.shades_classic);
      bar.start(1, 0, { line });
    }
    bar.update(state.fraction ?? 0, { line });
  }
  const timer = setInterval(show, library ? BAR_INTERVAL_MILLISECONDS : LINE_INTERVAL_MILLISECONDS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    bar?.stop();
  }
}
