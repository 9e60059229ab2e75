import { ignore, type Note } from "../../../rinex/findings.ts";
import type { Period } from "../../../rinex/time.ts";
import { convertHeaderRecords } from "../../convert/header.ts";
import { outputVersion, stampActionOf } from "../../convert/version.ts";
import { HeaderEditor } from "../../edit/editor.ts";
import type { Item, Plan, Product } from "../../model/product.ts";
import { stampTime, withStamp } from "../../model/stamp.ts";
import type { Summary } from "../../model/summary.ts";
import { EpochFilter, type FilteredEpoch } from "../../select/epoch-filter.ts";
import { mergePartHeaders } from "../../splice/headers.ts";
import type { Compiled } from "../input/compile.ts";
import type { Input } from "../input/input.ts";
import type { Workspace } from "../input/workspace.ts";
import { survey } from "../survey/survey.ts";
import type { Tally } from "../survey/tally.ts";
import { assess } from "./assess.ts";
import { type Columns, planColumns } from "./columns.ts";
import { buildHeader } from "./header.ts";
import { HeaderState, noteChanges } from "./header-state.ts";
import { Projector } from "./projector.ts";
import { inOutputTerms } from "./signal-records.ts";

interface Piece {
  product: Product;
  projector(): Projector;
}

/** Plans observation or meteo outputs. `read` is the number of epochs that the inputs held. */
export async function planEpochs(inputs: readonly Input[], workspace: Workspace): Promise<Plan & { read: number }> {
  const {
    compiled,
    findings: { note },
  } = workspace;
  const sieve = new EpochFilter(compiled, inputs);
  const { tallies, epochs, read, systems } = await survey(inputs, sieve, workspace);
  const dropped = sieve.epochsOutside;
  if (dropped > 0) note("outside-window", `left out ${dropped} epochs outside the period`, { dropped });
  const unlisted = [...systems].filter((system) => compiled.typeFilter?.unlisted.includes(system));
  if (unlisted.length > 0 && !compiled.systems)
    note("systems-left-out", `left out the systems ${unlisted.join(", ")}: the list of types names none for them`);

  const pieces = new Map<number, Piece>();
  const told = new Set<string>();
  const noteOnce: Note = (code, message, details) => {
    if (details?.dropped || !told.has(message)) note(code, message, details);
    told.add(message);
  };
  for (const [start, tally] of [...tallies].sort((a, b) => a[0] - b[0])) {
    const piece = planPiece(tally, sieve.window.periodOf(start), inputs, compiled, noteOnce);
    if (piece) pieces.set(start, piece);
  }

  async function* replay(): AsyncIterable<Iterable<Item>> {
    let current: { piece: Piece; projector: Projector } | undefined;
    function* project(batch: Iterable<FilteredEpoch>): Iterable<Item> {
      for (const placed of batch) {
        const piece = pieces.get(placed.piece);
        if (!piece) continue;
        if (current?.piece !== piece) current = { piece, projector: piece.projector() };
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
  compiled: Compiled,
  note: Note,
): Piece | undefined {
  const headers = inputs.map(({ header }) => header);
  const columns = planColumns(tally, outputVersion(compiled, headers), compiled, note);
  if (columns.listed === "") return undefined;
  const { kind, version } = columns.layout;
  const summary = summarise(tally, columns, compiled.sampling);
  noteLostDigits(tally, version, note);
  if (tally.parts.halfCycles && version >= 3)
    note(
      "half-cycles",
      "there are no wavelength factors after version 2; LLI bit 1 now marks the phases with factor 2",
    );

  const parts = tally.parts.result();
  const [{ first }] = parts;
  const { station } = inputs.find(({ name }) => name === first.file) ?? inputs[0];
  const stamped = stampTime(compiled, tally.last);
  const editor = new HeaderEditor(compiled, kind, station, stamped);
  const stated = mergePartHeaders(
    parts.map(({ first: { header }, since: { seconds } }, index) =>
      inOutputTerms(editor.edit(header.records, seconds, index === 0 ? note : ignore), header, seconds, columns),
    ),
  );
  const state = (): HeaderState => new HeaderState(stated, columns, editor);
  const comments = parts.length > 1 ? noteChanges(parts, state(), columns.layout, note) : [];
  const versions = parts.map((part) => part.first.header.version);
  const records = [...convertHeaderRecords(stated, versions, version, note), ...comments];
  const base = { ...first.header, records: withStamp(records, version, stampActionOf(headers, version), stamped) };
  const header = buildHeader({ base, columns, summary, station, selected: compiled.satellites !== undefined }, note);

  const inFile: Note = (code, message) => note(code, message, { file: first.file });
  const notCompactBecause = compactObstacle(tally, columns);
  return {
    product: {
      header,
      summary,
      period,
      timeline: tally.timeline?.result(),
      flagged: tally.flags?.result(columns.layout, columns.routes),
      setups: tally.setups.result(),
      clusters: tally.cadence.clusters(),
      assessment: assess(tally, summary.gaps, header, inFile),
      stampTime: stamped,
      versionLabel: compiled.versionLabel,
      notCompactBecause,
    },
    projector: () => new Projector(header, columns, editor, state(), compiled.keepEmpty ?? false),
  };
}

function summarise(tally: Tally, { layout, types, counts, values }: Columns, sampling: number | undefined): Summary {
  const { first, last, epochs } = tally;
  const filled = Object.keys(counts).filter((satellite) => counts[satellite].some(Boolean));
  const systems = layout.kind === "met" ? "" : [...new Set(filled.map((satellite) => satellite[0]))].join("");
  const measured = { ...tally.cadence.rhythm(sampling), ...(tally.meter && { quality: tally.meter.result() }) };
  return { kind: layout.kind, first, last, epochs, systems, types, counts, values, ...measured };
}

function noteLostDigits({ fine }: Tally, version: number, note: Note): void {
  if (fine.times > 0 && version < 4.02)
    note("precision-lost", `cut ${fine.times} time tags to 100 ns; only 4.02 holds more`);
  if (fine.clocks > 0 && version < 3)
    note("precision-lost", `cut ${fine.clocks} clock offsets to 1 ns; version 2 holds no more`);
}

function compactObstacle({ fine, hasSlips }: Tally, { layout }: Columns): string | undefined {
  if (layout.kind !== "obs") return "only observations have a compact format";
  if (fine.times > 0 && layout.version >= 4.02) return "compact RINEX 3.0 cannot hold time tags with picoseconds";
  return hasSlips && layout.version < 3 && layout.stride > 5
    ? "compact RINEX 1.0 cannot hold cycle slip records of several lines"
    : undefined;
}
