import { type GeoProjection, geoAzimuthalEqualArea, geoCentroid, geoDistance, geoEqualEarth } from "d3-geo";

/** Longitude and latitude in degrees. */
export type LonLat = [number, number];

/** If a station is this far or farther from the centre of the network, the map shows the whole world. */
const MAX_REGIONAL_RADIANS = 1;
/**
 * The closest initial zoom, in pixels per radian. For a network, it is about one kilometre per pixel. For a single
 * station, it is wide enough to show a coast.
 */
const MAX_SCALE = { network: 6000, station: 700 };
const MARGIN_PIXELS = 48;

export function isRegional(places: LonLat[]): boolean {
  const middle = geoCentroid({ type: "MultiPoint", coordinates: places });
  return places.every((place) => geoDistance(place, middle) < MAX_REGIONAL_RADIANS);
}

/** Returns a projection that shows all these places, even if they lie across the date line or around a pole. */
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
