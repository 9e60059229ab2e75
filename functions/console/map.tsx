import { geoGraticule10, geoPath } from "d3-geo";
import { select } from "d3-selection";
import { zoom, zoomIdentity } from "d3-zoom";
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { feature } from "topojson-client";
import { callApi } from "./api-client.ts";
import { CONDITIONS, type Condition, ConditionIcon } from "./condition.tsx";
import { fitProjection, isRegional, type LonLat } from "./projection.ts";
import { useWidth } from "./width.ts";

export interface MapMarker {
  station: string;
  place: LonLat;
  condition: Condition;
  /** Where a click on the marker leads. The default is the station's page. */
  href?: string;
  isSelected?: boolean;
}

type Topology = Parameters<typeof feature>[0];
type Land = ReturnType<typeof feature>;

/** The space that a marker and its label need. */
const LABEL_PIXELS = { width: 48, height: 15 };
/**
 * If the map has less area than this for each marker, all markers except those of silent stations are drawn smaller.
 */
const MIN_PIXELS_PER_MARKER = 2000;
let loadedLand: Land | undefined;

/**
 * Loads the outlines of the countries, and caches them. A failure is ignored, because a map without outlines still
 * shows the relative positions of the stations.
 */
function useLand(): Land | undefined {
  const [land, setLand] = useState(loadedLand);
  useEffect(() => {
    if (land) return;
    callApi<Topology>("/world.json").then(
      (world) => {
        loadedLand = feature(world, world.objects.countries);
        setLand(loadedLand);
      },
      () => {},
    );
  }, []);
  return land;
}

/**
 * A map of the stations with their conditions. The user can drag it, and zoom with its buttons, with two fingers, or
 * with Ctrl and the mouse wheel.
 */
export function StationMap({
  markers,
  showsConditions = true,
}: {
  markers: readonly MapMarker[];
  showsConditions?: boolean;
}): JSX.Element {
  const [frame, width] = useWidth();
  const showsRegion = isRegional(markers.map(({ place }) => place));
  const height = Math.round(showsRegion ? Math.min(470, width * 0.92) : width * 0.55);
  return (
    <div class="map" ref={frame}>
      {width > 0 && <MapDrawing markers={markers} showsConditions={showsConditions} width={width} height={height} />}
      <ul class="legend">
        {showsConditions &&
          Object.entries(CONDITIONS).map(([condition, { label }]) => (
            <li key={condition}>
              <ConditionIcon condition={condition as Condition} />
              {label}
            </li>
          ))}
        <li class="credit">Outlines: Natural Earth</li>
      </ul>
    </div>
  );
}

function MapDrawing({
  markers,
  showsConditions,
  width,
  height,
}: {
  markers: readonly MapMarker[];
  showsConditions: boolean;
  width: number;
  height: number;
}): JSX.Element {
  const land = useLand();
  const places = markers.map(({ place }) => place);
  // Projecting the outlines is slow, so it is repeated only if a position changes at a precision of 0.01 degrees.
  const placesKey = String(places.flat().map((degrees) => degrees.toFixed(2)));
  const { projection, outlines } = useMemo(() => {
    const projection = fitProjection(places, width, height).clipExtent([
      [-2, -2],
      [width + 2, height + 2],
    ]);
    const path = geoPath(projection).digits(2);
    const outlines = (
      <>
        <path class="graticule" d={path(geoGraticule10()) ?? ""} />
        {land && <path class="land" d={path(land) ?? ""} />}
      </>
    );
    return { projection, outlines };
  }, [land, width, height, placesKey]);

  const svg = useRef<SVGSVGElement>(null);
  const [view, setView] = useState(zoomIdentity);
  const zoomBehaviour = useMemo(() => zoom<SVGSVGElement, unknown>().scaleExtent([1, 2000]), []);
  useEffect(() => {
    if (!svg.current) return;
    zoomBehaviour
      .translateExtent([
        [0, 0],
        [width, height],
      ])
      // The wheel without Ctrl and a single finger are left to the browser, so that they still scroll the page.
      .filter((event) => (event.touches ? event.touches.length > 1 : event.type !== "wheel" || event.ctrlKey))
      .on("zoom", ({ transform }) => setView(transform));
    select(svg.current).call(zoomBehaviour);
  }, [width, height]);

  const worstFirst = markers
    .map((marker) => ({ ...marker, pixel: view.apply(projection(marker.place) ?? [0, 0]) }))
    .filter(({ pixel: [x, y] }) => x >= 0 && x <= width && y >= 0 && y <= height)
    .sort(
      (a, b) =>
        Number(b.isSelected ?? false) - Number(a.isSelected ?? false) ||
        CONDITIONS[a.condition].rank - CONDITIONS[b.condition].rank,
    );
  const zoomBy = (factor: number): void => {
    if (svg.current) zoomBehaviour.scaleBy(select(svg.current), factor);
  };
  const labelled = chooseLabelledStations(worstFirst.filter(({ pixel: [x] }) => x < width - LABEL_PIXELS.width));
  const isCrowded = worstFirst.length > (width * height) / MIN_PIXELS_PER_MARKER;
  return (
    <>
      <svg ref={svg} height={height} aria-label="Map of the stations">
        <g transform={String(view)}>{outlines}</g>
        {worstFirst.toReversed().map(({ station, condition, href, isSelected, pixel }) => (
          <a key={station} href={href ?? `/stations/${station}`} tabindex={-1}>
            <title>{showsConditions ? `${station}: ${CONDITIONS[condition].label}` : station}</title>
            <g transform={`translate(${pixel.join(" ")})`}>
              {isSelected && <circle class="selected" r={9} />}
              <path
                class={`condition ${condition}`}
                d={CONDITIONS[condition].shape}
                transform={isCrowded && condition !== "silent" ? "scale(0.55)" : undefined}
              />
              {labelled.has(station) && (
                <text x={isSelected ? 13 : 10} y={4} class={condition}>
                  {station.slice(0, 4)}
                </text>
              )}
            </g>
          </a>
        ))}
      </svg>
      <span class="zoom">
        <button type="button" aria-label="Zoom in" onClick={() => zoomBy(2)}>
          +
        </button>
        <button type="button" aria-label="Zoom out" aria-disabled={view.k === 1} onClick={() => zoomBy(0.5)}>
          −
        </button>
      </span>
    </>
  );
}

/**
 * Returns the stations whose names are drawn. A label must not overlap another label. Unless its station is silent or
 * selected, it must not cover a marker either. Stations in a worse condition have priority.
 */
function chooseLabelledStations(worstFirst: ReadonlyArray<MapMarker & { pixel: [number, number] }>): Set<string> {
  const labelled: Array<(typeof worstFirst)[number]> = [];
  for (const marker of worstFirst) {
    const [x, y] = marker.pixel;
    const covers = (other: typeof marker, otherWidth: number): boolean =>
      other !== marker &&
      Math.abs(other.pixel[1] - y) < LABEL_PIXELS.height &&
      other.pixel[0] > x - otherWidth &&
      other.pixel[0] < x + LABEL_PIXELS.width;
    const hidesMarker =
      marker.condition !== "silent" && !marker.isSelected && worstFirst.some((other) => covers(other, 0));
    if (!hidesMarker && !labelled.some((other) => covers(other, LABEL_PIXELS.width))) labelled.push(marker);
  }
  return new Set(labelled.map(({ station }) => station));
}
