// Verifies that one file has all values of some others, before those are deleted. It reads the stored files as a user
// would, and shares no code with the splice whose result it checks.

import { isDeepStrictEqual } from "node:util";
import type { Source } from "../../rinex/input/source.ts";
import { type MeteoRecord, open, type PlainEpoch, type PlainNavigationRecord } from "../../toolbox/index.ts";

type Epoch = PlainEpoch | MeteoRecord;
type Item = Epoch | PlainNavigationRecord;

async function* itemsOf(source: Source): AsyncGenerator<Item> {
  yield* await open(source.path ?? { name: source.name, data: source.open() });
}

function compareTimes({ time: a }: Item, { time: b }: Item): number {
  return a.seconds - b.seconds || a.picoseconds - b.picoseconds;
}

/** Whether an epoch has every value of another. An observation must have the same two flags too. */
function includesEpoch(whole: Epoch, part: Epoch): boolean {
  if (!("satellites" in part))
    return "values" in whole && Object.entries(part.values).every(([type, value]) => whole.values[type] === value);
  if (!("satellites" in whole) || (part.clockOffset ?? whole.clockOffset) !== whole.clockOffset) return false;
  for (const [satellite, observations = {}] of Object.entries(part.satellites)) {
    const others = whole.satellites[satellite] ?? {};
    for (const type in observations) {
      const own = observations[type];
      const other = others[type];
      if (own?.value !== other?.value || own?.lli !== other?.lli || own?.ssi !== other?.ssi) return false;
    }
  }
  return part.events.every(
    ({ flag, time }) =>
      flag === 4 || whole.events.some((each) => isDeepStrictEqual([each.flag, each.time], [flag, time])),
  );
}

/**
 * Returns for each part whether the `wholes` have all of its values. The wholes are the daily files of consecutive
 * days, and the parts are sorted by their start. The wholes are read once, unless parts overlap.
 */
export async function findContainedParts(
  wholes: readonly Source[],
  parts: readonly Source[],
  type: string,
): Promise<boolean[]> {
  async function* readWholes(): AsyncGenerator<Item> {
    for (const whole of wholes) yield* itemsOf(whole);
  }
  if (type === "nav") return findContainedRecords(readWholes(), parts);

  let epochs = readWholes();
  let current: Item | undefined;
  /** The last epoch of the wholes that has been passed. A part that needs it makes them start again. */
  let passed: Item | undefined;
  async function advanceTo(wanted: Item): Promise<Item | undefined> {
    if (passed && compareTimes(wanted, passed) <= 0) {
      await epochs.return(undefined);
      epochs = readWholes();
      current = undefined;
      passed = undefined;
    }
    current ??= (await epochs.next()).value;
    while (current && compareTimes(current, wanted) < 0) {
      passed = current;
      current = (await epochs.next()).value;
    }
    return current && compareTimes(current, wanted) === 0 ? current : undefined;
  }
  async function isContained(part: Source): Promise<boolean> {
    for await (const epoch of itemsOf(part)) {
      const same = await advanceTo(epoch);
      if (!same || !includesEpoch(same as Epoch, epoch as Epoch)) return false;
    }
    return true;
  }
  try {
    const results: boolean[] = [];
    for (const part of parts) results.push(await isContained(part));
    return results;
  } finally {
    await epochs.return(undefined);
  }
}

/** Navigation records are in no order, and a day of them fits into memory. */
async function findContainedRecords(whole: AsyncIterable<Item>, parts: readonly Source[]): Promise<boolean[]> {
  const known = new Set<string>();
  for await (const record of whole) known.add(JSON.stringify(record));
  const results: boolean[] = [];
  for (const part of parts) {
    let isContained = true;
    for await (const record of itemsOf(part)) isContained &&= known.has(JSON.stringify(record));
    results.push(isContained);
  }
  return results;
}
