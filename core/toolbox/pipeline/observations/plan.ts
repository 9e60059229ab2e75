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

/** Plans observation or meteo outputs. `read` is the number of epochs that the inputs held. */
export async function planEpochs(inputs: readonly Input[], workspace: Workspace): Promise<Plan & { read: number }> {
  const {
    compiled,
    findings: { report },
  } = workspace;
  const sieve = new EpochFilter(compiled, inputs);
  const { tallies, epochs, epochCount: read, systems } = await scanInputs(inputs, sieve, workspace);
  const dropped = sieve.epochsOutside;
  if (dropped > 0) report("outside-window", `left out ${dropped} epochs outside the period`, { dropped });
  const unlisted = [...systems].filter((system) => compiled.typeFilter?.unlisted.includes(system));
  if (unlisted.length > 0 && !compiled.systems)
    report("systems-left-out", `left out the systems ${unlisted.join(", ")}: the list of types names none for them`);

  const pieces = new Map<number, PlannedPiece>();
  const reported = new Set<string>();
  const noteOnce: FindingReporter = (code, message, details) => {
    if (details?.dropped || !reported.has(message)) report(code, message, details);
    reported.add(message);
  };
  for (const [start, tally] of [...tallies].sort((a, b) => a[0] - b[0])) {
    const piece = planPiece(tally, sieve.window.periodOf(start), inputs, compiled, noteOnce);
    if (piece) pieces.set(start, piece);
  }

  async function* replay(): AsyncIterable<Iterable<ProductItem>> {
    let current: { piece: PlannedPiece; projector: Projector } | undefined;
    function* project(batch: Iterable<FilteredEpoch>): Iterable<ProductItem> {
      for (const placed of batch) {
        const piece = pieces.get(placed.piece);
        if (!piece) continue;
        if (current?.piece !== piece) current = { piece, projector: piece.createProjector() };
        yield { product: piece.product, epoch: current.projector.project(placed.epoch) };
      }
    }
    for await (const batch of sieve.run(epochs())) yield project(batch);
  }
  return { inputs, products: [...pieces.values()].map(({ product }) => product), replay, read };
}

function planPiece(
  tally: Tally,
  period: Period | undefined,
  inputs: readonly Input[],
  compiled: CompiledOptions,
  report: FindingReporter,
): PlannedPiece | undefined {
  const headers = inputs.map(({ header }) => header);
  const columns = planColumns(tally, outputVersion(compiled, headers), compiled, report);
  if (columns.listed === "") return undefined;
  const { kind, version } = columns.layout;
  const summary = summarise(tally, columns, compiled.sampling);
  reportLostDigits(tally, version, report);
  if (tally.headerSpans.halfCycles && version >= 3)
    report(
      "half-cycles",
      "there are no wavelength factors after version 2; LLI bit 1 now marks the phases with factor 2",
    );

  const parts = tally.headerSpans.result();
  const [{ first }] = parts;
  const { station } = inputs.find(({ name }) => name === first.file) ?? inputs[0];
  const stampSecond = stampTimeOf(compiled, tally.last);
  const editor = new HeaderEditor(compiled, kind, station, stampSecond);
  const stated = mergePartHeaders(
    parts.map(({ first: { header }, since: { seconds } }, index) =>
      translateSignalRecords(
        editor.edit(header.records, seconds, index === 0 ? report : ignoreFindings),
        header,
        seconds,
        columns,
      ),
    ),
  );
  const createState = (): HeaderState => new HeaderState(stated, columns, editor);
  const comments = parts.length > 1 ? reportHeaderChanges(parts, createState(), columns.layout, report) : [];
  const versions = parts.map((part) => part.first.header.version);
  const records = [...convertHeaderRecords(stated, versions, version, report), ...comments];
  const base = { ...first.header, records: withStamp(records, version, stampActionOf(headers, version), stampSecond) };
  const header = buildHeader({ base, columns, summary, station, selected: compiled.satellites !== undefined }, report);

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

function reportLostDigits({ extraDigits: fine }: Tally, version: number, report: FindingReporter): void {
  if (fine.times > 0 && version < 4.02)
    report("precision-lost", `cut ${fine.times} time tags to 100 ns; only 4.02 holds more`);
  if (fine.clocks > 0 && version < 3)
    report("precision-lost", `cut ${fine.clocks} clock offsets to 1 ns; version 2 holds no more`);
}

function whyNotCompact({ extraDigits: fine, hasSlips }: Tally, { layout }: ColumnPlan): string | undefined {
  if (layout.kind !== "obs") return "only observations have a compact format";
  if (fine.times > 0 && layout.version >= 4.02) return "compact RINEX 3.0 cannot hold time tags with picoseconds";
  return hasSlips && layout.version < 3 && layout.stride > 5
    ? "compact RINEX 1.0 cannot hold cycle slip records of several lines"
    : undefined;
}
