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

export interface NavigationPiece {
  period?: Period;
  /** The time whose corrections it takes: up to the next piece, so that a split leaves none out. */
  reach: Period;
  /** The numbers of the inputs whose corrections it may take: those that give it records, or lie near it in time. */
  sources: ReadonlySet<number>;
  variants: RecordVariant[];
}

/** More seconds than any data lies from 1970. */
const UNBOUNDED_SECONDS = 1e12;

/**
 * Into the pieces of a split, and for version 2, whose files hold one system each, into systems. The ephemerides say
 * which pieces there are. A correction refers to a time that may be days away, and goes to each piece that it serves.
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
  const whole = window.period ?? { start: -UNBOUNDED_SECONDS, duration: 2 * UNBOUNDED_SECONDS };
  const [begin, end] = [whole.start - margin, whole.start + whole.duration + margin];
  const inside =
    ephemerides.length > 0
      ? ephemerides.filter((each) => window.contains(timeOf(each), margin))
      : correctionsInForce({ start: begin, duration: end - begin });
  const onlyLatest = (all: RecordVariant[]): RecordVariant[] => {
    const last = navigationLatest ? new Set(selectLatestRecords(all.map(({ record }) => record))) : undefined;
    return last ? all.filter(({ record }) => last.has(record)) : all;
  };

  const startOf = (variant: RecordVariant): number => window.pieceOf(window.clamp(timeOf(variant)));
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
    return { period: window.periodOf(pieceStart), reach: correctionPeriod, sources: sourceInputs, variants: all };
  });
  const dropped = variants.length - used.size;
  if (dropped > 0) report("outside-window", `left out ${dropped} records outside the period`, { dropped });
  return pieces;
}
