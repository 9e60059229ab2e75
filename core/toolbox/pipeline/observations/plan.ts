// Plans observation and meteo outputs. The scan (../scan/) makes one tally, a set of counts and measurements, for each
// output. From that tally, columns.ts decides the output's types, header.ts builds its header, and quality-details.ts
// finishes the quality measurement. When the plan is replayed, projector.ts converts each epoch to the output's
// columns, and inserts a header event wherever header-state.ts finds that the header changes.

import { type FindingReporter, ignoreFindings } from "../../../rinex/findings.ts";
import type { Period } from "../../../rinex/time.ts";
import { convertHeaderRecords } from "../../convert/header.ts";
import { outputVersion, stampActionOf } from "../../convert/version.ts";
import { HeaderEditor } from "../../edit/editor.ts";
import type { Plan, Product, ProductItem } from "../../model/product.ts";
import { stampTimeOf, withStamp } from "../../model/stamp.ts";
import type { Summary } from "../../model/summary.ts";
import { EpochFilter, type FilteredEpoch } from "../../select/epoch-filter.ts";
import { mergePartHeaders } from "../../splice/headers.ts";
import type { CompiledOptions } from "../input/compile.ts";
import type { Input } from "../input/input.ts";
import type { Workspace } from "../input/workspace.ts";
import { scanInputs } from "../scan/scan.ts";
import type { Tally } from "../scan/tally.ts";
import { type ColumnPlan, planColumns } from "./columns.ts";
import { buildHeader } from "./header.ts";
import { HeaderState, reportHeaderChanges } from "./header-state.ts";
import { Projector } from "./projector.ts";
import { buildQualityDetails } from "./quality-details.ts";
import { translateSignalRecords } from "./signal-records.ts";

interface PlannedPiece {
  product: Product;
  createProjector(): Projector;
}

/** Plans observation or meteo outputs. `read` is the number of epochs in the inputs, before any selection. */
export async function planEpochs(inputs: readonly Input[], workspace: Workspace): Promise<Plan & { read: number }> {
  const {
    compiled,
    findings: { report },
  } = workspace;
  const filter = new EpochFilter(compiled, inputs);
  const { tallies, epochs, epochCount: read, systems } = await scanInputs(inputs, filter, workspace);
  const dropped = filter.epochsOutside;
  if (dropped > 0) report("outside-window", `left out ${dropped} epochs outside the period`, { dropped });
  const unlisted = [...systems].filter((system) => compiled.typeFilter?.unlisted.includes(system));
  if (unlisted.length > 0 && !compiled.systems)
    report("systems-left-out", `left out the systems ${unlisted.join(", ")}: the list of types has no type for them`);

  const pieces = new Map<number, PlannedPiece>();
  const reported = new Set<string>();
  // Each piece of a split would repeat the same findings. Only findings that count dropped data are repeated.
  const reportOnce: FindingReporter = (code, message, details) => {
    if (details?.dropped || !reported.has(message)) report(code, message, details);
    reported.add(message);
  };
  for (const [start, tally] of [...tallies].sort((a, b) => a[0] - b[0])) {
    const piece = planPiece(tally, filter.window.periodOf(start), inputs, compiled, reportOnce);
    if (piece) pieces.set(start, piece);
  }

  async function* replay(): AsyncIterable<Iterable<ProductItem>> {
    let current: { piece: PlannedPiece; projector: Projector } | undefined;
    function* project(batch: Iterable<FilteredEpoch>): Iterable<ProductItem> {
      for (const filtered of batch) {
        const piece = pieces.get(filtered.piece);
        if (!piece) continue;
        if (current?.piece !== piece) current = { piece, projector: piece.createProjector() };
        yield { product: piece.product, epoch: current.projector.project(filtered.epoch) };
      }
    }
    for await (const batch of filter.run(epochs())) yield project(batch);
  }
  return { inputs, products: [...pieces.values()].map(({ product }) => product), replay, read };
}

/** Plans one output from its tally. Returns undefined if no type is left to write. */
function planPiece(
  tally: Tally,
  period: Period | undefined,
  inputs: readonly Input[],
  compiled: CompiledOptions,
  report: FindingReporter,
): PlannedPiece | undefined {
  const headers = inputs.map(({ header }) => header);
  const columns = planColumns(tally, outputVersion(compiled, headers), compiled, report);
  if (columns.listedSystems === "") return undefined;
  const { kind, version } = columns.layout;
  const summary = summarise(tally, columns, compiled.sampling);
  reportLostDigits(tally, version, report);
  if (tally.headerSpans.halfCycles && version >= 3)
    report(
      "half-cycles",
      "there are no wavelength factors after version 2; LLI bit 1 now marks the phases with factor 2",
    );

  const spans = tally.headerSpans.result();
  const [{ first }] = spans;
  const { station } = inputs.find(({ name }) => name === first.file) ?? inputs[0];
  const stampSecond = stampTimeOf(compiled, tally.last);
  const editor = new HeaderEditor(compiled, kind, station, stampSecond);
  const spanHeaders = spans.map(({ first: { header }, since: { seconds } }, index) => {
    const edited = editor.edit(header.records, seconds, index === 0 ? report : ignoreFindings);
    return translateSignalRecords(edited, header, seconds, columns);
  });
  const merged = mergePartHeaders(spanHeaders);
  const createState = (): HeaderState => new HeaderState(merged, columns, editor);
  const comments = spans.length > 1 ? reportHeaderChanges(spans, createState(), columns.layout, report) : [];
  const versions = spans.map((span) => span.first.header.version);
  const records = [...convertHeaderRecords(merged, versions, version, report), ...comments];
  const base = { ...first.header, records: withStamp(records, version, stampActionOf(headers, version), stampSecond) };
  const hasSatelliteSelection = compiled.satellites !== undefined;
  const header = buildHeader({ base, columns, summary, station, hasSatelliteSelection }, report);

  const inFile: FindingReporter = (code, message) => report(code, message, { file: first.file });
  const notCompactBecause = whyNotCompact(tally, columns);
  return {
    product: {
      header,
      summary,
      period,
      timeline: tally.timeline?.result(),
      flagged: tally.flags?.result(columns.layout, columns.routes),
      setups: tally.setups.result(),
      clusters: tally.epochTimes.clusters(),
      qualityDetails: buildQualityDetails(tally, summary.gaps, header, inFile),
      stampTime: stampSecond,
      versionLabel: compiled.versionLabel,
      notCompactBecause,
    },
    createProjector: () => new Projector(header, columns, editor, createState(), compiled.keepEmpty ?? false),
  };
}

function summarise(tally: Tally, { layout, types, counts, values }: ColumnPlan, sampling: number | undefined): Summary {
  const { first, last, epochs } = tally;
  const filled = Object.keys(counts).filter((satellite) => counts[satellite].some(Boolean));
  const systems = layout.kind === "met" ? "" : [...new Set(filled.map((satellite) => satellite[0]))].join("");
  const measured = {
    ...tally.epochTimes.analyseInterval(sampling),
    ...(tally.qualityMeter && { quality: tally.qualityMeter.result() }),
  };
  return { kind: layout.kind, first, last, epochs, systems, types, counts, values, ...measured };
}

function reportLostDigits({ extraDigits }: Tally, version: number, report: FindingReporter): void {
  if (extraDigits.times > 0 && version < 4.02)
    report("precision-lost", `truncated ${extraDigits.times} time tags to 100 ns; only 4.02 has more digits`);
  if (extraDigits.clocks > 0 && version < 3)
    report("precision-lost", `truncated ${extraDigits.clocks} clock offsets to 1 ns; version 2 has no more digits`);
}

/** Returns the reason why compact RINEX cannot represent the output, or undefined if it can. */
function whyNotCompact({ extraDigits, hasSlips }: Tally, { layout }: ColumnPlan): string | undefined {
  if (layout.kind !== "obs") return "only observations have a compact format";
  if (extraDigits.times > 0 && layout.version >= 4.02)
    return "compact RINEX 3.0 cannot store time tags with picoseconds";
  // A line of version 2 has room for five values.
  return hasSlips && layout.version < 3 && layout.stride > 5
    ? "compact RINEX 1.0 cannot store cycle slip records of several lines"
    : undefined;
}
