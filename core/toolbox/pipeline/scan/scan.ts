// The scan is the first pass over observation or meteo data. It reads all epochs, and makes one `Tally` (tally.ts) for
// each output. A tally counts the values, and feeds the collectors in epoch-times.ts, header-spans.ts, setups.ts,
// flags.ts and timeline.ts. epoch-buffer.ts keeps the epochs of small inputs in memory for the second pass.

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
  /** The tally of each output, by the start of its piece of a split. Without a split, the only key is 0. */
  tallies: Map<number, Tally>;
  /** Reads the epochs of the inputs again, sorted and spliced, but not filtered. */
  epochs(): Epochs;
  /** The number of epochs in the inputs, before any selection. */
  epochCount: number;
  /** The letters of the systems that have data in the inputs. */
  systems: string;
}

/**
 * Scans the inputs in up to three rounds. The first round is nearly always enough.
 *
 * 1. Tally each input on the assumption that it is sorted and overlaps no other input.
 * 2. If the assumption was wrong, tally the sorted and spliced epochs again.
 * 3. If the orbit comparison used a wrong or missing antenna position, which only the data can show, tally again with
 *    the computed position.
 */
export async function scanInputs(
  inputs: readonly Input[],
  filter: EpochFilter,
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
    for await (const batch of filter.run(epochs)) {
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
      if (inputs.length > 1)
        report("text-skipped", "the file contains no epoch that can be read", { file: input.name });
      continue;
    }
    systemBits |= systems;
    input.checkTimeAgainstName(first, last, report);
    const spool = ascending ? undefined : await SortedEpochs.spool(reread(), scratch.newPath());
    // Types of different major versions are not joined in one epoch. So an input whose major version differs from the
    // first input's counts as having all systems (-1 has all bits set).
    const joinable = majorVersion(input.header.version) === majorVersion(inputs[0].header.version);
    const read = (report: FindingReporter): Epochs => spool?.read(report) ?? reread();
    tracks.push({ name: input.name, first, last, epochs, systems: joinable ? systems : -1, read });
    // Measurements along a satellite's arc also need the inputs themselves to be in order of time.
    const startsBeforePrevious = tracks.length > 1 && compareTimes(first, tracks[tracks.length - 2].first) < 0;
    sorted &&= ascending && !(measures && startsBeforePrevious);
  }

  tracks.sort((a, b) => compareTimes(a.first, b.first));
  // With sampling, two epochs within twice the tolerance may compete for the same grid point, and count as overlapping.
  const minGapMilliseconds = Math.max(1, 2000 * filter.tolerance);
  const overlapsPrevious = (track: Track, index: number): boolean =>
    index > 0 && toMilliseconds(track.first) - toMilliseconds(tracks[index - 1].last) < minGapMilliseconds;
  const disjoint = !tracks.some(overlapsPrevious);
  const spliced = (report: FindingReporter): Epochs =>
    disjoint ? concatenate(tracks, report) : mergeTracks(tracks, report);
  const tallyAgain = (report: FindingReporter): Promise<void> => {
    tallies = new Map();
    filter.epochsOutside = 0;
    return tally(spliced(report));
  };
  if (!sorted || !disjoint) await tallyAgain(report);
  for (const [piece, { skyMeter }] of tallies) {
    const antenna = skyMeter?.correctedViewpoint();
    if (antenna) antennaPositions.set(piece, antenna);
  }
  if (antennaPositions.size > 0) await tallyAgain(ignoreFindings);
  const epochCount = tracks.reduce((sum, track) => sum + track.epochs, 0);
  const systems = [...SYSTEMS].filter((system) => systemBits & (1 << systemIndex(system))).join("");
  return { tallies, epochs: () => spliced(ignoreFindings), epochCount, systems };
}

async function* concatenate(tracks: readonly Track[], report: FindingReporter): Epochs {
  for (const track of tracks) yield* track.read(report);
}

/** Passes the epochs of an input through, and records their time range, their systems and whether they are sorted. */
class InputProbe {
  first?: Time;
  last?: Time;
  epochs = 0;
  /** Bit n is set if the input has data of the system with index n. */
  systems = 0;
  ascending = true;
  private previous?: Time;
  private readonly report: FindingReporter;

  constructor(report: FindingReporter) {
    this.report = report;
  }

  async *watch(epochs: Epochs): Epochs {
    for await (const batch of epochs) yield this.watchBatch(batch);
  }

  private *watchBatch(batch: Iterable<Epoch>): Iterable<Epoch> {
    for (const epoch of batch) {
      const { time, line, count, satellites, context } = epoch;
      const order = this.previous ? compareTimes(time, this.previous) : 1;
      if (order < 0)
        this.report("epoch-order", "the epoch is earlier than the one before it; sorted", {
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
