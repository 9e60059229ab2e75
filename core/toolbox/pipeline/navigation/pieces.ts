import type { FindingReporter } from "../../../rinex/findings.ts";
import { checkLimit } from "../../../rinex/limits.ts";
import { correctionSubject, transmissionTime } from "../../../rinex/navigation/record.ts";
import type { Period } from "../../../rinex/time.ts";
import { groupBy } from "../../model/group.ts";
import { selectInForce } from "../../select/in-force.ts";
import { selectLatestRecords } from "../../select/navigation.ts";
import type { TimeWindow } from "../../select/window.ts";
import type { RecordVariant } from "../../splice/copies.ts";
import type { CompiledOptions } from "../input/compile.ts";
import { daysOf, findInputsNear } from "./input-days.ts";

/** The records of one navigation output. */
export interface NavigationPiece {
  period?: Period;
  /** The period whose corrections the piece gets. It extends to the next piece, so that a split loses no correction. */
  correctionPeriod: Period;
  /** The indexes of the inputs whose corrections the piece may use: they supply its records, or are near it in time. */
  sourceInputs: ReadonlySet<number>;
  variants: RecordVariant[];
}

/** Without a time window, the period reaches this many seconds before and after 1970, which includes all data. */
const UNBOUNDED_SECONDS = 1e12;

/**
 * Divides the records by the pieces of a split. For version 2, whose files contain one system each, it also divides
 * them by system.
 *
 * The ephemerides decide which pieces exist. A correction refers to a time that may be days away, so it is copied to
 * every piece that it applies to.
 */
export function divideIntoPieces(
  variants: readonly RecordVariant[],
  daysOfInputs: ReadonlyArray<ReadonlySet<number>>,
  window: TimeWindow,
  version: number,
  {
    navigationMargin: margin = 0,
    navigationLatest,
    split,
  }: Pick<CompiledOptions, "navigationMargin" | "navigationLatest" | "split">,
  report: FindingReporter,
): NavigationPiece[] {
  const ephemerides = variants.filter(({ record }) => record.type === "EPH");
  const corrections = variants.filter(({ record }) => record.type !== "EPH");
  const timeOf = ({ record }: RecordVariant): number =>
    record.type === "EPH" ? record.time.seconds : transmissionTime(record);
  const correctionsInForce = (period: Period, among = corrections): RecordVariant[] =>
    selectInForce(among, period, ({ record }) => ({
      subject: correctionSubject(record),
      since: transmissionTime(record),
    }));
  const windowPeriod = window.period ?? { start: -UNBOUNDED_SECONDS, duration: 2 * UNBOUNDED_SECONDS };
  const begin = windowPeriod.start - margin;
  const end = windowPeriod.start + windowPeriod.duration + margin;
  const inside =
    ephemerides.length > 0
      ? ephemerides.filter((each) => window.contains(timeOf(each), margin))
      : correctionsInForce({ start: begin, duration: end - begin });
  const onlyLatest = (all: RecordVariant[]): RecordVariant[] => {
    const last = navigationLatest ? new Set(selectLatestRecords(all.map(({ record }) => record))) : undefined;
    return last ? all.filter(({ record }) => last.has(record)) : all;
  };

  const startOf = (variant: RecordVariant): number => window.pieceOf(window.clamp(timeOf(variant)));
  // The start is padded so that the keys sort by time first, and then by system.
  const groups = groupBy(
    onlyLatest(inside),
    (variant) => String(startOf(variant)).padStart(12) + (version < 3 ? variant.record.satellite[0] : ""),
  );
  checkLimit("outputs of a split", groups.size);
  const sorted = [...groups].sort((a, b) => (a[0] < b[0] ? -1 : 1)).map(([, group]) => group);
  const starts = [...new Set(sorted.map(([first]) => startOf(first)))];

  const used = new Set(inside);
  const pieces = sorted.map((group): NavigationPiece => {
    const pieceStart = startOf(group[0]);
    const index = starts.indexOf(pieceStart);
    const start = index > 0 ? pieceStart : begin;
    const correctionPeriod = { start, duration: (starts[index + 1] ?? end) - start };
    const near = findInputsNear(daysOf(group.map(({ record }) => record)), daysOfInputs);
    const sourceInputs = new Set(
      window.period || split ? [...near, ...group.flatMap(({ inputs }) => [...inputs])] : daysOfInputs.keys(),
    );
    const applicable = correctionsInForce(
      correctionPeriod,
      corrections.filter(({ inputs }) => [...inputs].some((input) => sourceInputs.has(input))),
    );
    for (const variant of applicable) used.add(variant);
    const all = [...group.filter(({ record }) => record.type === "EPH"), ...onlyLatest(applicable)];
    return { period: window.periodOf(pieceStart), correctionPeriod, sourceInputs, variants: all };
  });
  const dropped = variants.length - used.size;
  if (dropped > 0) report("outside-window", `left out ${dropped} records outside the period`, { dropped });
  return pieces;
}
