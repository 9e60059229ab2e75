import type { Position } from "../../../gnss/geodesy.ts";
import { type FindingReporter, ignoreFindings } from "../../../rinex/findings.ts";
import { majorVersion } from "../../../rinex/header/header.ts";
import { checkLimit } from "../../../rinex/limits.ts";
import type { Epoch, Epochs } from "../../../rinex/observation/epoch.ts";
import { SYSTEMS, systemIndex } from "../../../rinex/satellite.ts";
import { compareTimes, type Time, toMilliseconds } from "../../../rinex/time.ts";
import type { EpochFilter } from "../../select/epoch-filter.ts";
import { mergeTracks, type Track } from "../../splice/merge.ts";
import { SortedEpochs } from "../../splice/sort.ts";
import type { Input } from "../input/input.ts";
import type { Workspace } from "../input/workspace.ts";
import { EpochBuffer, isWorthBuffering } from "./epoch-buffer.ts";
import { Tally } from "./tally.ts";

export interface ScanResult {
  /** By the start of each piece. */
  tallies: Map<number, Tally>;
  /** The inputs' epochs again, spliced. */
  epochs(): Epochs;
  /** How many epochs the inputs held, before any selection. */
  epochCount: number;
  /** The letters of the systems that they held. */
  systems: string;
}

/**
 * Reads every input once, tallying as if all were in order and apart. Nearly always they are, and that is the whole
 * survey. Otherwise the tally is taken again from the sorted, spliced stream. So it is if the sky was looked at from
 * the wrong place, which only the data can tell.
 */
export async function scanInputs(
  inputs: readonly Input[],
  sieve: EpochFilter,
  workspace: Workspace,
): Promise<ScanResult> {
  const {
    scratch,
    compiled: { observationMap },
    measures,
    findings: { report },
  } = workspace;
  let tallies = new Map<number, Tally>();
  const antennaPositions = new Map<number, Position>();
  const tally = async (epochs: Epochs): Promise<void> => {
    for await (const batch of sieve.run(epochs)) {
      for (const { epoch, piece } of batch) {
        if (!tallies.has(piece)) {
          tallies.set(piece, new Tally(epoch, observationMap, measures, antennaPositions.get(piece)));
          checkLimit("outputs of a split", tallies.size, { file: epoch.context.file });
        }
        tallies.get(piece)?.add(epoch);
      }
    }
  };

  const tracks: Track[] = [];
  const buffer =
    workspace.summaryOnly || !isWorthBuffering(inputs.map(({ source }) => source))
      ? undefined
      : new EpochBuffer(scratch);
  let sorted = true;
  let systemBits = 0;
  for (const input of inputs) {
    const probe = new InputProbe(report);
    await tally(probe.watch(buffer?.record(input, input.epochs(report)) ?? input.epochs(report)));
    const reread = (): Epochs => buffer?.replay(input) ?? input.epochs(ignoreFindings);
    const { first, last, epochs, systems, ascending } = probe;
    if (!first || !last) {
      if (inputs.length > 1) report("text-skipped", "the file holds no epoch that can be read", { file: input.name });
      continue;
    }
    systemBits |= systems;
    input.checkTimeAgainstName(first, last, report);
    const spool = ascending ? undefined : await SortedEpochs.spool(reread(), scratch.newPath());
    // Types of version 2 and of later ones cannot stand in one epoch, so such inputs count as having all systems.
    const joinable = majorVersion(input.header.version) === majorVersion(inputs[0].header.version);
    const read = (report: FindingReporter): Epochs => spool?.read(report) ?? reread();
    tracks.push({ name: input.name, first, last, epochs, systems: joinable ? systems : -1, read });
    // What is measured along arcs depends on the order of the inputs too.
    sorted &&=
      ascending && !(measures && tracks.length > 1 && compareTimes(first, tracks[tracks.length - 2].first) < 0);
  }

  tracks.sort((a, b) => compareTimes(a.first, b.first));
  const overlapsPrevious = (track: Track, index: number): boolean =>
    index > 0 &&
    toMilliseconds(track.first) - toMilliseconds(tracks[index - 1].last) < Math.max(1, 2000 * sieve.tolerance);
  const disjoint = !tracks.some(overlapsPrevious);
  const spliced = (report: FindingReporter): Epochs =>
    disjoint ? concatenate(tracks, report) : mergeTracks(tracks, report);
  const tallyAgain = (report: FindingReporter): Promise<void> => {
    tallies = new Map();
    sieve.epochsOutside = 0;
    return tally(spliced(report));
  };
  if (!sorted || !disjoint) await tallyAgain(report);
  for (const [piece, { skyMeter: sky }] of tallies) {
    const antenna = sky?.correctedViewpoint();
    if (antenna) antennaPositions.set(piece, antenna);
  }
  if (antennaPositions.size > 0) await tallyAgain(ignoreFindings);
  const read = tracks.reduce((sum, track) => sum + track.epochs, 0);
  const systems = [...SYSTEMS].filter((system) => systemBits & (1 << systemIndex(system))).join("");
  return { tallies, epochs: () => spliced(ignoreFindings), epochCount: read, systems };
}

async function* concatenate(tracks: readonly Track[], report: FindingReporter): Epochs {
  for (const track of tracks) yield* track.read(report);
}

/** Notes an input's extent and order as its epochs pass. */
class InputProbe {
  first?: Time;
  last?: Time;
  epochs = 0;
  systems = 0;
  ascending = true;
  private previous?: Time;
  private readonly note: FindingReporter;

  constructor(report: FindingReporter) {
    this.note = report;
  }

  async *watch(epochs: Epochs): Epochs {
    for await (const batch of epochs) yield this.watchBatch(batch);
  }

  private *watchBatch(batch: Iterable<Epoch>): Iterable<Epoch> {
    for (const epoch of batch) {
      const { time, line, count, satellites, context } = epoch;
      const order = this.previous ? compareTimes(time, this.previous) : 1;
      if (order < 0)
        this.note("epoch-order", "the epoch is earlier than the one before it; sorted", {
          file: context.file,
          line,
          time,
        });
      if (order <= 0) this.ascending = false;
      if (!this.first || compareTimes(time, this.first) < 0) this.first = time;
      if (!this.last || compareTimes(time, this.last) > 0) this.last = time;
      for (let row = 0; row < count; row++) this.systems |= 1 << (satellites[row] / 100);
      this.previous = time;
      this.epochs++;
      yield epoch;
    }
  }
}
