import type { Satellite } from "../../rinex/satellite.ts";
import { DEGREES_PER_RADIAN, type Direction, type LocalFrame } from "../geodesy.ts";
import type { Orbits } from "../orbits/orbits.ts";
import { NO_PATCH, type Patch, patchAt } from "../patch.ts";

/**
 * Directions are computed from the orbits at this interval, which is called a step. Each computed direction is a node.
 * Cubic interpolation between the nodes is accurate to 0.001°.
 */
const STEP_SECONDS = 600;
/** Within a step, the sine of the elevation exceeds the larger of its values at the two ends by less than this. */
const MAX_SINE_OVERSHOOT = 0.01;
/** Below the horizon, the sine of a satellite's elevation changes by at most this much in one step. */
const MAX_SINE_CHANGE_PER_STEP = 0.13;

/** The direction of one satellite, as `SkyView` moves through time. */
export class SatellitePath {
  readonly satellite: Satellite;
  /** Whether the satellite has an orbit during the current step. */
  hasOrbit = false;
  /**
   * Whether the satellite is healthy during the current step. Health is not looked up below the horizon, where every
   * satellite with an orbit counts as healthy.
   */
  healthy = false;
  /** The current elevation in degrees. It is NaN unless the satellite is healthy, and near or above the horizon. */
  elevation = NaN;
  patch: Patch = NO_PATCH;
  /**
   * The four interpolation nodes: the directions at the start of the previous step, the current step and the next two.
   */
  readonly nodes: Array<Direction | undefined> = [];
  /**
   * The number of further nodes that need not be computed, because the satellite is certain to stay too far below the
   * horizon. The last computed node is reused for them.
   */
  nodesToSkip = 0;

  constructor(satellite: Satellite) {
    this.satellite = satellite;
  }
}

/**
 * Gives the directions of all satellites as seen from one position. It evaluates the orbits only at coarse steps and
 * interpolates between them, which is fastest if times are visited in order.
 */
export class SkyView {
  readonly paths: readonly SatellitePath[];
  /** The healthy satellites that may be above the horizon during the current step. */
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

  /** Updates the elevations and patches for `time` (GPS time), which is rounded to a whole second. */
  moveTo(time: number): void {
    const second = Math.round(time);
    if (second === this.second) return;
    this.second = second;
    const step = Math.floor(second / STEP_SECONDS);
    if (step !== this.step) this.enterStep(step);

    // These are the Lagrange interpolation weights for the nodes at t = -1, 0, 1 and 2.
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

  /**
   * Moves the four nodes of each satellite to a new step, and reuses the nodes that the previous step shares with it.
   */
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
    // A node is used in the two steps before it and the two after it, so two fewer nodes can be skipped.
    path.nodesToSkip = direction ? Math.floor((-direction.up - MAX_SINE_OVERSHOOT) / MAX_SINE_CHANGE_PER_STEP) - 2 : 0;
    return direction;
  }
}
