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

/** An epoch, or as much of one as says when and where. */
interface Viewpoint {
  time: Time;
  header: { timeSystem?: string; position?: Position };
}

/** The broadcast orbits of navigation data. */
export interface BroadcastOrbits {
  /**
   * Where a satellite such as `G05` stands at an epoch, in degrees, seen from `position` or else from that of the
   * epoch's header. Undefined if there is no orbit for it at that time.
   */
  direction(
    satellite: string,
    epoch: Viewpoint,
    position?: Position,
  ): { elevation: number; azimuth: number } | undefined;
  /** What was left out of the navigation data. */
  readonly findings: Finding[];
}

/** Reads all the navigation data of an input. Several files are merged. It rejects as `open` does. */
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
        throw new UsageError(`"${name}" is no satellite such as G05`, { option: "satellite" });
      if (!Number.isFinite(epoch?.time?.seconds) || !epoch.header)
        throw new UsageError("this must be an epoch, with its time and header", { option: "epoch" });
      const horizon = horizonAt(position);
      const { seconds, picoseconds } = epoch.time;
      const second =
        seconds + picoseconds / PICOSECONDS_PER_SECOND + secondsBehindGps(epoch.header.timeSystem ?? "GPS", seconds);
      const state = orbits.ephemerisAt(satellite, second, "direction")?.stateAt(second, "direction");
      if (!state) return undefined;
      const { east, north, up } = horizon.directionTo(state);
      return {
        elevation: Math.atan2(up, Math.hypot(east, north)) * DEGREES_PER_RADIAN,
        azimuth: (Math.atan2(east, north) * DEGREES_PER_RADIAN + 360) % 360,
      };
    },
  };
}

function horizonAt(position: Position | undefined): LocalFrame {
  if (!position) throw new UsageError("the header states none, so it must be given", { option: "position" });
  if (!Array.isArray(position) || position.length !== 3 || !isNearSurface(position))
    throw new UsageError("this is not x, y and z in metres of a point near the Earth's surface", {
      option: "position",
    });
  return new LocalFrame(position);
}
