import { type GeoProjection, geoAzimuthalEqualArea, geoCentroid, geoDistance, geoEqualEarth } from "d3-geo";

/** Longitude and latitude in degrees. */
export type LonLat = [number, number];

/** In radians from a network's middle. Beyond this it is shown on the whole world. */
const MAX_REGIONAL_RADIANS = 1;
/** In pixels a radian: a kilometre to the pixel at most, and for a single station enough to have a coast in view. */
const MAX_SCALE = { network: 6000, station: 700 };
const MARGIN_PIXELS = 48;

export function isRegional(places: LonLat[]): boolean {
  const middle = geoCentroid({ type: "MultiPoint", coordinates: places });
  return places.every((place) => geoDistance(place, middle) < MAX_REGIONAL_RADIANS);
}

/** A view that holds all these places, also across the date line or around a pole. */
export function fitProjection(places: LonLat[], width: number, height: number): GeoProjection {
  const points = { type: "MultiPoint" as const, coordinates: places };
  const middle = geoCentroid(points);
  if (!isRegional(places)) return geoEqualEarth().fitSize([width, height], { type: "Sphere" });
  const projection = geoAzimuthalEqualArea().rotate([-middle[0], -middle[1]]).clipAngle(120);
  projection.fitExtent(
    [
      [MARGIN_PIXELS, MARGIN_PIXELS / 1.5],
      [width - MARGIN_PIXELS, height - MARGIN_PIXELS / 1.5],
    ],
    points,
  );
  const maxScale = places.length > 1 ? MAX_SCALE.network : MAX_SCALE.station;
  return projection.scale() < maxScale ? projection : projection.scale(maxScale).translate([width / 2, height / 2]);
}
