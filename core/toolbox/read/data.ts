// Reads the data of opened inputs. A single file is read once, in its own order. Several files are spliced, and for
// that they are first scanned.

import type { NavigationRecord } from "../../rinex/navigation/record.ts";
import type { Epoch, Epochs } from "../../rinex/observation/epoch.ts";
import { compareTimes, type Time } from "../../rinex/time.ts";
import { planNavigation } from "../pipeline/navigation/plan.ts";
import { readNavigationInput } from "../pipeline/navigation/read.ts";
import { scanInputs } from "../pipeline/scan/scan.ts";
import { EpochFilter } from "../select/epoch-filter.ts";
import type { OpenedInputs } from "./input-opener.ts";

export async function readNavigationRecords(opened: OpenedInputs): Promise<NavigationRecord[]> {
  const { inputs, compiled, findings } = opened;
  if (inputs.length === 1) return (await readNavigationInput(inputs[0], compiled, "all", findings.report)).records;
  const records: NavigationRecord[] = [];
  for await (const batch of (await planNavigation(inputs, opened)).replay())
    for (const { record } of batch) if (record) records.push(record);
  return records;
}

export async function* readEpochs(opened: OpenedInputs): Epochs {
  const { inputs, compiled, findings } = opened;
  if (inputs.length > 1) return yield* (await scanInputs(inputs, new EpochFilter(compiled, inputs), opened)).epochs();

  const [input] = inputs;
  let first: Time | undefined;
  let last: Time | undefined;
  function* checkOrder(batch: Iterable<Epoch>): Iterable<Epoch> {
    for (const epoch of batch) {
      const { time, line } = epoch;
      const order = last ? compareTimes(time, last) : 1;
      const place = { file: input.name, line, time };
      if (order < 0)
        findings.report("epoch-order", "the epoch is earlier than the one before it; kept in that order", place);
      if (order === 0) findings.report("epoch-repeated", "the epoch has the time of the one before it; kept", place);
      first ??= time;
      last = time;
      yield epoch;
    }
  }
  for await (const batch of input.epochs(findings.report)) yield checkOrder(batch);
  if (first && last && compareTimes(first, last) <= 0) input.checkTimeAgainstName(first, last, findings.report);
}
