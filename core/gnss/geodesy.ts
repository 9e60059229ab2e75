const SEMI_MAJOR_AXIS = 6_378_137;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING);
/** In radians a second. */
export const EARTH_ROTATION_RATE = 7.2921151467e-5;
/** In a radian. */
export const DEGREES_PER_RADIAN = 180 / Math.PI;

/** Earth-centred, in metres. */
export type Position = readonly [x: number, y: number, z: number];

export interface Direction {
  east: number;
  north: number;
  up: number;
}

export function metresBetween(a: Position, b: Position): number {
  return Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

export function isNearSurface(position: Position): boolean {
  return Math.abs(Math.hypot(...position) - SEMI_MAJOR_AXIS) < 200_000;
}

/** Degrees and metres on WGS 84, for a point near the Earth's surface; undefined for any other, such as 0 0 0. */
export function toGeodetic(...position: Position): { latitude: number; longitude: number; height: number } | undefined {
  if (!isNearSurface(position)) return undefined;
  const { latitude, longitude, height } = new LocalFrame(position);
  return {
    latitude: Number((latitude * DEGREES_PER_RADIAN).toFixed(8)),
    longitude: Number((longitude * DEGREES_PER_RADIAN).toFixed(8)),
    height: Number(height.toFixed(3)),
  };
}

/** A point's east, north and up on WGS 84. Its angles are radians. */
export class LocalFrame {
  readonly latitude: number;
  readonly longitude: number;
  readonly height: number;
  private readonly origin: Position;
  private readonly east: Position;
  private readonly north: Position;
  private readonly up: Position;

  constructor(origin: Position) {
    const [x, y, z] = origin;
    const axisDistance = Math.hypot(x, y);
    let [shiftedZ, primeVerticalRadius] = [z, SEMI_MAJOR_AXIS];
    for (let iteration = 0; iteration < 8; iteration++) {
      const sine = shiftedZ / Math.hypot(axisDistance, shiftedZ);
      primeVerticalRadius = SEMI_MAJOR_AXIS / Math.sqrt(1 - ECCENTRICITY_SQUARED * sine * sine);
      shiftedZ = z + primeVerticalRadius * ECCENTRICITY_SQUARED * sine;
    }
    this.origin = origin;
    this.latitude = Math.atan2(shiftedZ, axisDistance);
    this.longitude = Math.atan2(y, x);
    this.height = Math.hypot(axisDistance, shiftedZ) - primeVerticalRadius;
    const [sine, cosine] = [Math.sin(this.latitude), Math.cos(this.latitude)];
    const [cosLongitude, sinLongitude] = [Math.cos(this.longitude), Math.sin(this.longitude)];
    this.east = [-sinLongitude, cosLongitude, 0];
    this.north = [-sine * cosLongitude, -sine * sinLongitude, cosine];
    this.up = [cosine * cosLongitude, cosine * sinLongitude, sine];
  }

  /** Of length one, so that `up` is the sine of the elevation. */
  directionTo(target: { x: number; y: number; z: number }): Direction {
    const { origin, east, north, up } = this;
    const x = target.x - origin[0];
    const y = target.y - origin[1];
    const z = target.z - origin[2];
    const length = Math.sqrt(x * x + y * y + z * z);
    return {
      east: (x * east[0] + y * east[1]) / length,
      north: (x * north[0] + y * north[1] + z * north[2]) / length,
      up: (x * up[0] + y * up[1] + z * up[2]) / length,
    };
  }

  /** The point that lies so many metres from this one. */
  offsetBy({ east, north, up }: Direction): Position {
    const [x, y, z] = this.origin.map(
      (metres, axis) => metres + east * this.east[axis] + north * this.north[axis] + up * this.up[axis],
    );
    return [x, y, z];
  }
}
