// Coordinates on the WGS 84 ellipsoid.
//
// core/gnss/ contains the physics of satellite navigation. This file, signals.ts (frequencies) and patch.ts (a grid on
// the sky) are the basis for its four folders:
// - orbits/ computes satellite positions and clocks from navigation records;
// - position/ computes the antenna's position from code observations;
// - quality/ measures signal strength, multipath and cycle slips, which needs no orbits;
// - sky/ combines the other three, and compares the observations with the orbits.

/** The equatorial radius of WGS 84, in metres. */
const SEMI_MAJOR_AXIS = 6_378_137;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING);
/** The Earth's angular velocity, in radians per second. */
export const EARTH_ROTATION_RATE = 7.2921151467e-5;
export const DEGREES_PER_RADIAN = 180 / Math.PI;

/** Earth-centred, Earth-fixed (ECEF) coordinates, in metres. */
export type Position = readonly [x: number, y: number, z: number];

/** A vector in the local east-north-up frame of a point. */
export interface Direction {
  east: number;
  north: number;
  up: number;
}

export function metresBetween(a: Position, b: Position): number {
  return Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

/** Returns whether a position is within about 200 km of the Earth's surface. */
export function isNearSurface(position: Position): boolean {
  return Math.abs(Math.hypot(...position) - SEMI_MAJOR_AXIS) < 200_000;
}

/**
 * Converts a position to latitude and longitude in degrees and height in metres, on WGS 84. Returns undefined for a
 * position that is not near the Earth's surface, such as 0 0 0.
 */
export function toGeodetic(...position: Position): { latitude: number; longitude: number; height: number } | undefined {
  if (!isNearSurface(position)) return undefined;
  const { latitude, longitude, height } = new LocalFrame(position);
  return {
    latitude: Number((latitude * DEGREES_PER_RADIAN).toFixed(8)),
    longitude: Number((longitude * DEGREES_PER_RADIAN).toFixed(8)),
    height: Number(height.toFixed(3)),
  };
}

/** The local east-north-up frame at a point, on WGS 84. Latitude and longitude are in radians, and height in metres. */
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
    // `shiftedZ` is z measured from the point where the ellipsoid's normal through `origin` crosses the polar axis.
    // That point depends on the latitude, so it is found by iteration.
    let shiftedZ = z;
    let primeVerticalRadius = SEMI_MAJOR_AXIS;
    for (let iteration = 0; iteration < 8; iteration++) {
      const sine = shiftedZ / Math.hypot(axisDistance, shiftedZ);
      primeVerticalRadius = SEMI_MAJOR_AXIS / Math.sqrt(1 - ECCENTRICITY_SQUARED * sine * sine);
      shiftedZ = z + primeVerticalRadius * ECCENTRICITY_SQUARED * sine;
    }
    this.origin = origin;
    this.latitude = Math.atan2(shiftedZ, axisDistance);
    this.longitude = Math.atan2(y, x);
    this.height = Math.hypot(axisDistance, shiftedZ) - primeVerticalRadius;
    const sinLatitude = Math.sin(this.latitude);
    const cosLatitude = Math.cos(this.latitude);
    const sinLongitude = Math.sin(this.longitude);
    const cosLongitude = Math.cos(this.longitude);
    this.east = [-sinLongitude, cosLongitude, 0];
    this.north = [-sinLatitude * cosLongitude, -sinLatitude * sinLongitude, cosLatitude];
    this.up = [cosLatitude * cosLongitude, cosLatitude * sinLongitude, sinLatitude];
  }

  /** Returns the unit vector towards an ECEF point. Its `up` is the sine of the point's elevation. */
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

  /** Returns the position at an offset from the origin. The offset is in metres. */
  offsetBy({ east, north, up }: Direction): Position {
    const [x, y, z] = this.origin.map(
      (metres, axis) => metres + east * this.east[axis] + north * this.north[axis] + up * this.up[axis],
    );
    return [x, y, z];
  }
}
