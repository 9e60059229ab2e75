import type { FindingReporter } from "../../rinex/findings.ts";
import type { Epoch, Epochs } from "../../rinex/observation/epoch.ts";
import { compareTimes, type Time } from "../../rinex/time.ts";
import { Cursor } from "./cursor.ts";
import { EpochJoiner } from "./join.ts";

/** One input's epochs, ascending and unique. */
export interface Track {
  name: string;
  first: Time;
  last: Time;
  epochs: number;
  /** Bit n is set if it has data of the system with index n. */
  systems: number;
  read(note: FindingReporter): Epochs;
}

interface OpenTrack {
  track: Track;
  cursor: Cursor<Epoch>;
  rank: number;
  overruled: number;
}

/**
 * All tracks as one ascending stream. Where several have an epoch, that of the track with the fewest epochs wins, so
 * that a resubmitted hour replaces its part of a day. Tracks with no system in common are joined instead.
 */
export async function* mergeTracks(tracks: readonly Track[], note: FindingReporter): Epochs {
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
        note("overlap", `${overruled} epochs gave way to those of another input that is no longer`, {
          file: track.name,
          dropped: overruled,
        });
      }
      open = open.filter(({ cursor }) => !cursor.ended);
      if (isDue(earliest())) {
        const track = waiting.pop() as Track;
        open.push({ track, cursor: new Cursor(track.read(note)), rank: ranked.indexOf(track), overruled: 0 });
        open.sort((a, b) => a.rank - b.rank);
      } else {
        yield batch();
      }
    }
  } finally {
    for (const { cursor } of open) await cursor.close();
  }
}
