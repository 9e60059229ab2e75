import { type GeoProjection, geoAzimuthalEqualArea, geoCentroid, geoDistance, geoEqualEarth } from "d3-geo";

/** Longitude and latitude in degrees. */
export type LonLat = [number, number];

/** In radians from a network's middle. Beyond this it is shown on the whole world. */
const REGIONAL = 1;
/** In pixels a radian: a kilometre to the pixel at most, and for a single station enough to have a coast in view. */
const CLOSEST = { network: 6000, station: 700 };
const MARGIN = 48;

export function isRegional(places: LonLat[]): boolean {
  const middle = geoCentroid({ type: "MultiPoint", coordinates: places });
  return places.every((place) => geoDistance(place, middle) < REGIONAL);
}

/** A view that holds all these places, also across the date line or around a pole. */
export function projectionOf(places: LonLat[], width: number, height: number): GeoProjection {
  const points = { type: "MultiPoint" as const, coordinates: places };
  const middle = geoCentroid(points);
  if (!isRegional(places)) return geoEqualEarth().fitSize([width, height], { type: "Sphere" });
  const projection = geoAzimuthalEqualArea().rotate([-middle[0], -middle[1]]).clipAngle(120);
  projection.fitExtent(
    [
      [MARGIN, MARGIN / 1.5],
      [width - MARGIN, height - MARGIN / 1.5],
    ],
    points,
  );
  const closest = places.length > 1 ? CLOSEST.network : CLOSEST.station;
  return projection.scale() < closest ? projection : projection.scale(closest).translate([width / 2, height / 2]);
}
