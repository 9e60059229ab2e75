import { EARTH_ROTATION_RATE, isNearSurface, LocalFrame, metresBetween, type Position } from "../geodesy.ts";
import type { KlobucharCoefficients } from "../orbits/orbits.ts";
import { SPEED_OF_LIGHT } from "../signals.ts";
import { ionosphereDelay, troposphereMappingFactor, zenithDelay } from "./atmosphere.ts";
import type { Pseudorange } from "./ranges.ts";

/** Lower down the atmosphere is known too badly. It has nothing to do with the mask of a report. */
const MIN_ELEVATION_SINE = Math.sin((10 * Math.PI) / 180);
/** After a step this short, another would move the position by millimetres. */
const CONVERGENCE_METRES = 10;
const MAX_ITERATIONS = 12;
/** A range is a blunder if it misses by more than this many metres, and by this many times the median miss. */
const MIN_BLUNDER_METRES = 10;
const MIN_BLUNDER_MEDIANS = 6;
/** Even under Selective Availability the ranges agreed better than this. */
const MAX_RESIDUAL_METRES = 150;
/** Beyond this dilution of precision the satellites stand too close together. */
const MAX_DILUTION = 10;

/** One range against a trial position: the direction to its satellite, and the metres by which it is longer. */
interface Equation {
  range: Pseudorange;
  x: number;
  y: number;
  z: number;
  residual: number;
  weight: number;
}

export interface FixConditions {
  second: number;
  ionosphere?: KlobucharCoefficients;
  /** Where to start looking. Anywhere will do, the Earth's centre too. */
  near: Position;
}

/** The antenna's position from one epoch's ranges, by least squares. There is none unless a spare range confirms it. */
export function computeFix(ranges: readonly Pseudorange[], conditions: FixConditions): Position | undefined {
  const solution = solve(ranges, conditions);
  if (!solution) return undefined;
  const residuals = solution.equations.map(({ residual: miss, weight }) => Math.abs(miss) * Math.sqrt(weight));
  const worst = Math.max(...residuals);
  if (worst <= MIN_BLUNDER_METRES) return solution.position;

  // Least squares spread one blunder over all ranges, so it shows only against a solution without it.
  const suspect = solution.equations[residuals.indexOf(worst)].range;
  const others = ranges.filter((range) => range !== suspect);
  const refined = { ...conditions, near: solution.position };
  const solutionWithoutSuspect = solve(others, refined);
  const otherResiduals =
    solutionWithoutSuspect?.equations.map(({ residual: miss, weight }) => Math.abs(miss) * Math.sqrt(weight)) ?? [];
  const isBlunder = worst > MAX_RESIDUAL_METRES || worst > MIN_BLUNDER_MEDIANS * median(otherResiduals);
  return isBlunder ? computeFix(others, refined) : solution.position;
}

/**
 * Whether no place and clock explain these ranges. Unlike `fix`, it takes low satellites, poor geometry and a receiver
 * in orbit. It is undefined if there are too few ranges to check one by the others.
 */
export function areRangesInconsistent(ranges: readonly Pseudorange[], conditions: FixConditions): boolean | undefined {
  let position = conditions.near;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const equations = linearise(ranges, position, undefined, conditions);
    if (equations.length - eliminateClocks(equations) - 3 < 1) return undefined;
    if (equations.every(({ residual: miss }) => Math.abs(miss) <= MAX_RESIDUAL_METRES)) return false;
    const { step } = solveLeastSquares(equations);
    position = [position[0] + step[0], position[1] + step[1], position[2] + step[2]];
  }
  return true;
}

/** By how many metres each range is longer than the way from this position. The receiver's clock is still in them. */
export function residualsAt(position: Position, ranges: readonly Pseudorange[], conditions: FixConditions): number[] {
  return linearise(ranges, position, undefined, conditions).map(({ residual: miss }) => miss);
}

export function median(numbers: readonly number[]): number {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
}

function solve(
  ranges: readonly Pseudorange[],
  conditions: FixConditions,
): { position: Position; equations: Equation[] } | undefined {
  let position = conditions.near;
  // A start on the wrong side of the Earth would put every satellite below the horizon.
  let isNearSolution = false;
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const equations = linearise(ranges, position, isNearSolution ? new LocalFrame(position) : undefined, conditions);
    const redundancy = equations.length - eliminateClocks(equations) - 3;
    if (redundancy < 1) return undefined;
    const { step, dilution } = solveLeastSquares(equations);
    const [before, wasModelled] = [position, isNearSolution];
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

/** Without a horizon there is no mask and no atmosphere. */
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
    // The Earth turns while the signal travels.
    let miss =
      range.metres - length - (EARTH_ROTATION_RATE * (range.x * position[1] - range.y * position[0])) / SPEED_OF_LIGHT;
    let { weight } = range;
    if (frame) {
      const { east, north, up } = frame.directionTo(range);
      if (up < MIN_ELEVATION_SINE) continue;
      miss -= zenith * troposphereMappingFactor(up);
      if (range.ionosphereFactor && ionosphere)
        miss -=
          range.ionosphereFactor * ionosphereDelay(ionosphere, frame, Math.asin(up), Math.atan2(east, north), second);
      weight *= (2 * up * up) / (1 + up * up);
    }
    equations.push({ range, x: x / length, y: y / length, z: z / length, residual: miss, weight });
  }
  return equations;
}

/** Takes each kind's mean from its equations, which leaves the position as the only unknown. Tells how many kinds. */
function eliminateClocks(equations: readonly Equation[]): number {
  const sums = new Map<string, Omit<Equation, "range">>();
  for (const { range, x, y, z, residual: miss, weight } of equations) {
    const sum = sums.get(range.kind) ?? { x: 0, y: 0, z: 0, residual: 0, weight: 0 };
    sum.x += weight * x;
    sum.y += weight * y;
    sum.z += weight * z;
    sum.residual += weight * miss;
    sum.weight += weight;
    sums.set(range.kind, sum);
  }
  for (const equation of equations) {
    const { x, y, z, residual: miss, weight } = sums.get(equation.range.kind) as Equation;
    equation.x -= x / weight;
    equation.y -= y / weight;
    equation.z -= z / weight;
    equation.residual -= miss / weight;
  }
  return sums.size;
}

/** The normal equations of three unknowns, solved by their cofactors. A step towards a satellite shortens its range. */
function solveLeastSquares(equations: readonly Equation[]): { step: Position; dilution: number } {
  let [xx, xy, xz, yy, yz, zz, xm, ym, zm] = [0, 0, 0, 0, 0, 0, 0, 0, 0];
  let maxWeight = 0;
  for (const { range, x, y, z, residual: miss, weight } of equations) {
    xx += weight * x * x;
    xy += weight * x * y;
    xz += weight * x * z;
    yy += weight * y * y;
    yz += weight * y * z;
    zz += weight * z * z;
    xm -= weight * x * miss;
    ym -= weight * y * miss;
    zm -= weight * z * miss;
    maxWeight = Math.max(maxWeight, range.weight);
  }
  const cofactors = [
    [yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy],
    [xz * yz - xy * zz, xx * zz - xz * xz, xy * xz - xx * yz],
    [xy * yz - xz * yy, xy * xz - xx * yz, xx * yy - xy * xy],
  ];
  const determinant = xx * cofactors[0][0] + xy * cofactors[0][1] + xz * cofactors[0][2];
  const [x, y, z] = cofactors.map((row) => (row[0] * xm + row[1] * ym + row[2] * zm) / determinant);
  const trace = cofactors[0][0] + cofactors[1][1] + cofactors[2][2];
  return { step: [x, y, z], dilution: Math.sqrt((maxWeight * trace) / determinant) };
}
