import type { Satellite } from "../../rinex/satellite.ts";
import { DEGREES_PER_RADIAN, type Direction, type LocalFrame } from "../geodesy.ts";
import type { Orbits } from "../orbits/orbits.ts";
import { NO_PATCH, type Patch, patchAt } from "../patch.ts";

/** Between directions this far apart a cubic is good to a thousandth of a degree. */
const STEP_SECONDS = 600;
/** Within a step the sine of an elevation rises by less than this above both its ends. */
const MAX_SINE_OVERSHOOT = 0.01;
/** Below the horizon no satellite's sine changes by more than this in a step. */
const MAX_SINE_CHANGE_PER_STEP = 0.13;

/** One satellite's way across the sky. */
export class SatellitePath {
  readonly satellite: Satellite;
  /** During the present step. Health is looked up only for one that may be up. */
  hasOrbit = false;
  healthy = false;
  /** At the present time; the elevation, in degrees, only for a healthy satellite at or near the horizon or above it. */
  elevation = NaN;
  patch: Patch = NO_PATCH;
  /** At the start of the step before the present one, and of the three after that. */
  readonly nodes: Array<Direction | undefined> = [];
  /** For so many more nodes it is sure to stay too low for them to matter, and the last one stands in for them. */
  nodesToSkip = 0;

  constructor(satellite: Satellite) {
    this.satellite = satellite;
  }
}

/** Where all satellites stand as seen from one place. Orbits are computed at coarse steps only, and best in order of time. */
export class SkyView {
  readonly paths: readonly SatellitePath[];
  /** The healthy ones that may be above the horizon in the present step. */
  risen: SatellitePath[] = [];
  private readonly orbits: Orbits;
  private readonly frame: LocalFrame;
  private readonly mask: number;
  private step = NaN;
  private second = NaN;

  constructor(orbits: Orbits, satellites: readonly Satellite[], frame: LocalFrame, mask: number) {
    this.paths = satellites.map((satellite) => new SatellitePath(satellite));
    this.orbits = orbits;
    this.frame = frame;
    this.mask = mask;
  }

  /** Moves to the whole second of GPS time nearest to this. */
  moveTo(time: number): void {
    const second = Math.round(time);
    if (second === this.second) return;
    this.second = second;
    const step = Math.floor(second / STEP_SECONDS);
    if (step !== this.step) this.enterStep(step);

    // Lagrange's weights for the nodes at -1, 0, 1 and 2.
    const t = second / STEP_SECONDS - step;
    const wa = (-t * (t - 1) * (t - 2)) / 6;
    const wb = ((t + 1) * (t - 1) * (t - 2)) / 2;
    const wc = (-(t + 1) * t * (t - 2)) / 2;
    const wd = ((t + 1) * t * (t - 1)) / 6;
    for (const path of this.risen) {
      const nodes = path.nodes as Direction[];
      const east = wa * nodes[0].east + wb * nodes[1].east + wc * nodes[2].east + wd * nodes[3].east;
      const north = wa * nodes[0].north + wb * nodes[1].north + wc * nodes[2].north + wd * nodes[3].north;
      const up = wa * nodes[0].up + wb * nodes[1].up + wc * nodes[2].up + wd * nodes[3].up;
      path.elevation = Math.atan(up / Math.sqrt(east * east + north * north)) * DEGREES_PER_RADIAN;
      path.patch = patchAt(path.elevation, 180 + Math.atan2(-east, -north) * DEGREES_PER_RADIAN, this.mask);
    }
  }

  private enterStep(step: number): void {
    const newNodeCount = step > this.step ? Math.min(4, step - this.step) : 4;
    this.step = step;
    this.risen = [];
    for (const path of this.paths) {
      const { satellite, nodes } = path;
      for (let node = 0; node < 4; node++) {
        nodes[node] =
          node + newNodeCount < 4 ? nodes[node + newNodeCount] : this.computeNode(path, node, step - 1 + node);
      }
      const isUp = Math.max(nodes[1]?.up ?? -1, nodes[2]?.up ?? -1) > -MAX_SINE_OVERSHOOT;
      path.hasOrbit = !nodes.includes(undefined);
      path.healthy =
        path.hasOrbit &&
        (!isUp || this.orbits.ephemerisAt(satellite, (step + 0.5) * STEP_SECONDS, "direction")?.healthy === true);
      if (isUp && path.healthy) this.risen.push(path);
      path.elevation = NaN;
      path.patch = NO_PATCH;
    }
  }

  private computeNode(path: SatellitePath, node: number, step: number): Direction | undefined {
    if (node > 0 && path.nodesToSkip-- > 0) return path.nodes[node - 1];
    const ephemeris = this.orbits.ephemerisAt(path.satellite, step * STEP_SECONDS, "direction");
    const direction = ephemeris && this.frame.directionTo(ephemeris.stateAt(step * STEP_SECONDS, "direction"));
    // A node has a share in the two steps on either side of it.
    path.nodesToSkip = direction ? Math.floor((-direction.up - MAX_SINE_OVERSHOOT) / MAX_SINE_CHANGE_PER_STEP) - 2 : 0;
    return direction;
  }
}
