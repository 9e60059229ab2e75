const SEMI_MAJOR_AXIS = 6_378_137;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING);
const DEGREES = 180 / Math.PI;

/** Degrees and metres on WGS 84, for a point near the Earth's surface; undefined for any other, such as 0 0 0. */
export function geodetic(
  x: number,
  y: number,
  z: number,
): { latitude: number; longitude: number; height: number } | undefined {
  if (!(Math.abs(Math.hypot(x, y, z) - SEMI_MAJOR_AXIS) < 200_000)) return undefined;
  const fromAxis = Math.hypot(x, y);
  let [raised, curvature] = [z, SEMI_MAJOR_AXIS];
  for (let round = 0; round < 8; round++) {
    const sine = raised / Math.hypot(fromAxis, raised);
    curvature = SEMI_MAJOR_AXIS / Math.sqrt(1 - ECCENTRICITY_SQUARED * sine * sine);
    raised = z + curvature * ECCENTRICITY_SQUARED * sine;
  }
  return {
    latitude: Number((Math.atan2(raised, fromAxis) * DEGREES).toFixed(8)),
    longitude: Number((Math.atan2(y, x) * DEGREES).toFixed(8)),
    height: Number((Math.hypot(fromAxis, raised) - curvature).toFixed(3)),
  };
}
