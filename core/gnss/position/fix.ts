import { EARTH_ROTATION_RATE, isNearSurface, LocalFrame, metresBetween, type Position } from "../geodesy.ts";
import type { KlobucharCoefficients } from "../orbits/orbits.ts";
import { SPEED_OF_LIGHT } from "../signals.ts";
import { ionosphereDelay, troposphereMappingFactor, zenithDelay } from "./atmosphere.ts";
import type { Pseudorange } from "./ranges.ts";

/**
 * Satellites below 10° are not used, because the atmosphere models are too poor there. This limit is independent of the
 * elevation mask of a report.
 */
const MIN_ELEVATION_SINE = Math.sin((10 * Math.PI) / 180);
/** The iteration ends after a step shorter than this, because the next step would be only millimetres. */
const CONVERGENCE_METRES = 10;
const MAX_ITERATIONS = 12;
/**
 * A range is a blunder (a gross error) if its residual exceeds both this many metres and `MIN_BLUNDER_MEDIANS` times
 * the median residual of the other ranges.
 */
const MIN_BLUNDER_METRES = 10;
const MIN_BLUNDER_MEDIANS = 6;
/** A larger residual is always an error. Even under Selective Availability, ranges agreed better than this. */
const MAX_RESIDUAL_METRES = 150;
/** A larger dilution of precision means that the satellites are too close together in the sky for a fix. */
const MAX_DILUTION = 10;

/** The observation equation of one range at a trial position. x, y and z are the unit vector towards the satellite. */
interface Equation {
  range: Pseudorange;
  x: number;
  y: number;
  z: number;
  /** The measured range minus the computed range, in metres. */
  residual: number;
  weight: number;
}

export interface FixConditions {
  /** The time of the epoch, in GPS time. */
  second: number;
  ionosphere?: KlobucharCoefficients;
  /** The position at which the iteration starts. Any position works, even the Earth's centre. */
  initialPosition: Position;
}

/**
 * Computes the antenna's position from one epoch's ranges by least squares, and leaves out blunders. Returns undefined
 * if there is no redundant range to check the result, if the geometry is poor, or if the iteration does not converge.
 */
export function computeFix(ranges: readonly Pseudorange[], conditions: FixConditions): Position | undefined {
  const solution = solve(ranges, conditions);
  if (!solution) return undefined;
  const residuals = solution.equations.map(weightedResidualOf);
  const worst = Math.max(...residuals);
  if (worst <= MIN_BLUNDER_METRES) return solution.position;

  // Least squares spreads a blunder over all residuals, so the suspect is compared with a solution that excludes it.
  const suspect = solution.equations[residuals.indexOf(worst)].range;
  const others = ranges.filter((range) => range !== suspect);
  const refined = { ...conditions, initialPosition: solution.position };
  const solutionWithoutSuspect = solve(others, refined);
  const otherResiduals = solutionWithoutSuspect?.equations.map(weightedResidualOf) ?? [];
  const isBlunder = worst > MAX_RESIDUAL_METRES || worst > MIN_BLUNDER_MEDIANS * median(otherResiduals);
  return isBlunder ? computeFix(others, refined) : solution.position;
}

function weightedResidualOf({ residual, weight }: Equation): number {
  return Math.abs(residual) * Math.sqrt(weight);
}

/**
 * Returns true if no position and receiver clock explain the ranges. Unlike `computeFix`, it accepts low satellites,
 * poor geometry and a receiver in orbit. Returns undefined if there are too few ranges to check them against each
 * other.
 */
export function areRangesInconsistent(ranges: readonly Pseudorange[], conditions: FixConditions): boolean | undefined {
  let position = conditions.initialPosition;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const equations = linearise(ranges, position, undefined, conditions);
    const clockCount = eliminateClocks(equations);
    const redundancy = equations.length - clockCount - 3;
    if (redundancy < 1) return undefined;
    if (equations.every(({ residual }) => Math.abs(residual) <= MAX_RESIDUAL_METRES)) return false;
    const { step } = solveLeastSquares(equations);
    position = [position[0] + step[0], position[1] + step[1], position[2] + step[2]];
  }
  return true;
}

/**
 * Returns measured minus computed for each range at a position, in metres. The results include the receiver's clock
 * offset.
 */
export function residualsAt(position: Position, ranges: readonly Pseudorange[], conditions: FixConditions): number[] {
  return linearise(ranges, position, undefined, conditions).map(({ residual }) => residual);
}

/** Returns the median. For an even count, that is the larger of the two middle values. */
export function median(numbers: readonly number[]): number {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
}

/**
 * Iterates least squares with all the ranges given. The returned equations have the residuals at the final position.
 */
function solve(
  ranges: readonly Pseudorange[],
  conditions: FixConditions,
): { position: Position; equations: Equation[] } | undefined {
  let position = conditions.initialPosition;
  // The elevation limit and the atmosphere are applied only near the solution. From a start on the wrong side of the
  // Earth, every satellite would be below the horizon.
  let isNearSolution = false;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const equations = linearise(ranges, position, isNearSolution ? new LocalFrame(position) : undefined, conditions);
    const clockCount = eliminateClocks(equations);
    const redundancy = equations.length - clockCount - 3;
    if (redundancy < 1) return undefined;
    const { step, dilution } = solveLeastSquares(equations);
    const before = position;
    const wasModelled = isNearSolution;
    position = [before[0] + step[0], before[1] + step[1], before[2] + step[2]];
    const stepMetres = metresBetween(before, position);
    isNearSolution = isNearSurface(position) && stepMetres < 100_000;
    if (!(wasModelled && stepMetres < CONVERGENCE_METRES)) continue;
    for (const equation of equations)
      equation.residual += equation.x * step[0] + equation.y * step[1] + equation.z * step[2];
    return dilution <= MAX_DILUTION ? { position, equations } : undefined;
  }
  return undefined;
}

/**
 * Builds the observation equations at a position. Without a `frame`, it applies no elevation limit and no atmosphere.
 */
function linearise(
  ranges: readonly Pseudorange[],
  position: Position,
  frame: LocalFrame | undefined,
  { second, ionosphere }: FixConditions,
): Equation[] {
  const zenith = frame ? zenithDelay(frame) : 0;
  const equations: Equation[] = [];
  for (const range of ranges) {
    const x = range.x - position[0];
    const y = range.y - position[1];
    const z = range.z - position[2];
    const length = Math.sqrt(x * x + y * y + z * z);
    // The Sagnac correction accounts for the Earth's rotation while the signal travels.
    const sagnac = (EARTH_ROTATION_RATE * (range.x * position[1] - range.y * position[0])) / SPEED_OF_LIGHT;
    let residual = range.metres - length - sagnac;
    let { weight } = range;
    if (frame) {
      const { east, north, up } = frame.directionTo(range);
      if (up < MIN_ELEVATION_SINE) continue;
      residual -= zenith * troposphereMappingFactor(up);
      if (range.ionosphereFactor && ionosphere) {
        const delayOnL1 = ionosphereDelay(ionosphere, frame, Math.asin(up), Math.atan2(east, north), second);
        residual -= range.ionosphereFactor * delayOnL1;
      }
      // Low satellites get less weight.
      weight *= (2 * up * up) / (1 + up * up);
    }
    equations.push({ range, x: x / length, y: y / length, z: z / length, residual, weight });
  }
  return equations;
}

/**
 * Removes the receiver clocks from the equations, in place, by subtracting the weighted mean of each kind of range. The
 * position is then the only unknown. Returns the number of clocks, which is one for each kind.
 */
function eliminateClocks(equations: readonly Equation[]): number {
  const sums = new Map<string, Omit<Equation, "range">>();
  for (const { range, x, y, z, residual, weight } of equations) {
    const sum = sums.get(range.kind) ?? { x: 0, y: 0, z: 0, residual: 0, weight: 0 };
    sum.x += weight * x;
    sum.y += weight * y;
    sum.z += weight * z;
    sum.residual += weight * residual;
    sum.weight += weight;
    sums.set(range.kind, sum);
  }
  for (const equation of equations) {
    const { x, y, z, residual, weight } = sums.get(equation.range.kind) as Equation;
    equation.x -= x / weight;
    equation.y -= y / weight;
    equation.z -= z / weight;
    equation.residual -= residual / weight;
  }
  return sums.size;
}

/**
 * Solves the 3×3 normal equations by cofactors. Returns the correction to the position, and the dilution of precision.
 */
function solveLeastSquares(equations: readonly Equation[]): { step: Position; dilution: number } {
  // The upper triangle of the symmetric normal matrix.
  let xx = 0;
  let xy = 0;
  let xz = 0;
  let yy = 0;
  let yz = 0;
  let zz = 0;
  // The right-hand side. It is negated, because a step towards a satellite shortens the range.
  let rightX = 0;
  let rightY = 0;
  let rightZ = 0;
  let maxWeight = 0;
  for (const { range, x, y, z, residual, weight } of equations) {
    xx += weight * x * x;
    xy += weight * x * y;
    xz += weight * x * z;
    yy += weight * y * y;
    yz += weight * y * z;
    zz += weight * z * z;
    rightX -= weight * x * residual;
    rightY -= weight * y * residual;
    rightZ -= weight * z * residual;
    maxWeight = Math.max(maxWeight, range.weight);
  }
  const cofactors = [
    [yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy],
    [xz * yz - xy * zz, xx * zz - xz * xz, xy * xz - xx * yz],
    [xy * yz - xz * yy, xy * xz - xx * yz, xx * yy - xy * xy],
  ];
  const determinant = xx * cofactors[0][0] + xy * cofactors[0][1] + xz * cofactors[0][2];
  const [x, y, z] = cofactors.map((row) => (row[0] * rightX + row[1] * rightY + row[2] * rightZ) / determinant);
  const trace = cofactors[0][0] + cofactors[1][1] + cofactors[2][2];
  return { step: [x, y, z], dilution: Math.sqrt((maxWeight * trace) / determinant) };
}
