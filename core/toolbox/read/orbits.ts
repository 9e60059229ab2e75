import { DEGREES_PER_RADIAN, isNearSurface, LocalFrame, type Position } from "../../gnss/geodesy.ts";
import { secondsBehindGps } from "../../gnss/orbits/ephemeris.ts";
import { asFileError, UsageError } from "../../rinex/errors.ts";
import type { Finding } from "../../rinex/findings.ts";
import { withScratch } from "../../rinex/input/scratch.ts";
import { parseSatellite } from "../../rinex/satellite.ts";
import { PICOSECONDS_PER_SECOND, type Time } from "../../rinex/time.ts";
import { readOrbits } from "../pipeline/orbits.ts";
import type { InputFile } from "../run/inputs.ts";
import { createInputOpener } from "./input-opener.ts";

/** An epoch from `open`, or any object with a time and these header fields. */
interface Viewpoint {
  time: Time;
  header: { timeSystem?: string; position?: Position };
}

/** The broadcast orbits of navigation data. */
export interface BroadcastOrbits {
  /**
   * Returns the elevation and azimuth, in degrees, of a satellite such as `G05` at an epoch. The observer is at
   * `position`, or else at the position in the epoch's header. Returns undefined if the satellite has no orbit for that
   * time.
   */
  direction(
    satellite: string,
    epoch: Viewpoint,
    position?: Position,
  ): { elevation: number; azimuth: number } | undefined;
  /** The findings about the input, including the navigation records that were left out. */
  readonly findings: Finding[];
}

/** Reads the orbits from navigation data. Several files are merged. Rejects with the same errors as `open`. */
export async function openOrbits(input: InputFile | readonly InputFile[]): Promise<BroadcastOrbits> {
  const reopen = await createInputOpener(input);
  const { orbits, findings } = await withScratch(async (scratch) => {
    const { inputs, findings } = await reopen(scratch, "nav");
    const sources = inputs.map(({ source }) => source);
    return { orbits: await readOrbits(sources, findings), findings: findings.list };
  }).catch((error) => {
    throw asFileError(error);
  });

  return {
    findings,
    direction(name, epoch, position = epoch?.header?.position) {
      const satellite = parseSatellite(name);
      if (satellite === undefined)
        throw new UsageError(`"${name}" is not a satellite name such as G05`, { option: "satellite" });
      if (!Number.isFinite(epoch?.time?.seconds) || !epoch.header)
        throw new UsageError("this must be an epoch, with its time and header", { option: "epoch" });
      const frame = localFrameAt(position);
      const { seconds, picoseconds } = epoch.time;
      const second =
        seconds + picoseconds / PICOSECONDS_PER_SECOND + secondsBehindGps(epoch.header.timeSystem ?? "GPS", seconds);
      const state = orbits.ephemerisAt(satellite, second, "direction")?.stateAt(second, "direction");
      if (!state) return undefined;
      const { east, north, up } = frame.directionTo(state);
      return {
        elevation: Math.atan2(up, Math.hypot(east, north)) * DEGREES_PER_RADIAN,
        azimuth: (Math.atan2(east, north) * DEGREES_PER_RADIAN + 360) % 360,
      };
    },
  };
}

function localFrameAt(position: Position | undefined): LocalFrame {
  if (!position) throw new UsageError("the header has no position, so it must be given", { option: "position" });
  if (!Array.isArray(position) || position.length !== 3 || !isNearSurface(position))
    throw new UsageError("this is not x, y and z in metres of a point near the Earth's surface", {
      option: "position",
    });
  return new LocalFrame(position);
}
