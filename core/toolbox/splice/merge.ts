// This folder combines several inputs into one output.
//
// For observation and meteo data, this file merges the inputs' epochs by time. `sort.ts` first sorts an input whose
// epochs are out of order, `join.ts` joins epochs of different satellite systems, and `headers.ts` finds the
// differences between the inputs' headers.
//
// Navigation records are merged by majority vote: in `vote.ts` for the files of one station, and in `network.ts` for
// the files of many stations. Both use `copies.ts` to compare records and `duplicate-orbits.ts` to find wrong times.

import type { FindingReporter } from "../../rinex/findings.ts";
import type { Epoch, Epochs } from "../../rinex/observation/epoch.ts";
import { compareTimes, type Time } from "../../rinex/time.ts";
import { Cursor } from "./cursor.ts";
import { EpochJoiner } from "./join.ts";

/** The epochs of one input, in ascending order of time and without duplicates. */
export interface Track {
  name: string;
  first: Time;
  last: Time;
  /** The number of epochs. */
  epochs: number;
  /** A bit mask in which bit n is set if the input has data for the system with index n. */
  systems: number;
  read(report: FindingReporter): Epochs;
}

interface OpenTrack {
  track: Track;
  cursor: Cursor<Epoch>;
  /** The track's priority where tracks overlap. The lowest number wins. */
  rank: number;
  /** The number of this track's epochs that were dropped in favour of another track's. */
  overruled: number;
}

/**
 * Merges tracks into one sequence in ascending order of time. If several tracks have an epoch for the same time, the
 * track with the fewest epochs wins, so that a resubmitted hour replaces its part of a day. Ties go to the track that
 * starts later, and then to the one listed later. If the tracks have no system in common, their epochs are joined.
 *
 * A track is opened only when the merge reaches its first epoch.
 */
export async function* mergeTracks(tracks: readonly Track[], report: FindingReporter): Epochs {
  const ranked = tracks.toReversed().sort((a, b) => a.epochs - b.epochs || compareTimes(b.first, a.first));
  const waiting = tracks.toSorted((a, b) => compareTimes(b.first, a.first));
  const joiner = new EpochJoiner();
  let open: OpenTrack[] = [];

  const earliest = (): Time | undefined =>
    open.reduce<Time | undefined>(
      (least, { cursor: { item } }) => (item && (!least || compareTimes(item.time, least) < 0) ? item.time : least),
      undefined,
    );
  const isDue = (time: Time | undefined): boolean =>
    waiting.length > 0 && (!time || compareTimes(waiting[waiting.length - 1].first, time) <= 0);

  // A batch ends when a cursor has to be refilled, or when the next track has to be opened.
  function* batch(): Iterable<Epoch> {
    while (open.every(({ cursor }) => cursor.item)) {
      const time = earliest();
      if (!time || isDue(time)) return;
      const present = open.filter(({ cursor }) => compareTimes((cursor.item as Epoch).time, time) === 0);
      let epoch = present[0].cursor.item as Epoch;
      let { systems } = present[0].track;
      for (const other of present.slice(1)) {
        if (systems & other.track.systems) {
          other.overruled++;
        } else {
          epoch = joiner.join(epoch, systems, other.cursor.item as Epoch);
          systems |= other.track.systems;
        }
      }
      yield epoch;
      for (const { cursor } of present) cursor.advance();
    }
  }

  try {
    while (open.length + waiting.length > 0) {
      for (const { cursor } of open) await cursor.refill();
      for (const { track, overruled } of open.filter(({ cursor, overruled }) => cursor.ended && overruled > 0)) {
        report(
          "overlap",
          `left out ${overruled} epochs that overlap another input; the input with fewer epochs takes precedence`,
          {
            file: track.name,
            dropped: overruled,
          },
        );
      }
      open = open.filter(({ cursor }) => !cursor.ended);
      if (isDue(earliest())) {
        const track = waiting.pop() as Track;
        open.push({ track, cursor: new Cursor(track.read(report)), rank: ranked.indexOf(track), overruled: 0 });
        open.sort((a, b) => a.rank - b.rank);
      } else {
        yield batch();
      }
    }
  } finally {
    for (const { cursor } of open) await cursor.close();
  }
}
