// The sky plots of the quality page. The sky is divided into rings of elevation and sectors of azimuth
// (`core/gnss/patch.ts`). In this file, a cell is the part of the sky that lies in one ring and one sector.

import { html, raw } from "hono/html";
import { DEGREES_PER_RADIAN } from "../../../gnss/geodesy.ts";
import { RING_COUNT, RING_DEGREES, SECTOR_COUNT, SECTOR_DEGREES } from "../../../gnss/patch.ts";
import type { Sky, SkyChart } from "../../../gnss/sky/sky.ts";
import { type Markup, nameOfSystem, roundCoordinate, table } from "./markup.ts";
import { percentObserved } from "./percent.ts";

type Plot = SkyChart["plots"][number];
type Cell = Plot["cells"][number];

/** A metric by which the cells of a sky plot can be coloured. */
interface Colouring {
  /** The letter that identifies the metric in CSS class names. */
  id: string;
  /** The value of the radio button. The console keeps it in its URL. */
  value: string;
  name: string;
  unit: string;
  /** The values at which the colour changes, from the best to the worst. */
  bounds: readonly number[];
  metricOf(cell: Cell): number | undefined;
}

/**
 * The colours from good to bad. They differ in lightness, so they can be distinguished without colour vision and in
 * print.
 */
const COLOURS = ["#fbeba0", "#fac96b", "#f7a14a", "#e8652f", "#bc2f3c", "#7a1550", "#2f0d43"];

const QUADRANTS = ["NE", "SE", "SW", "NW"];

const COLOURINGS: readonly Colouring[] = [
  {
    id: "m",
    value: "multipath",
    name: "Multipath",
    unit: "m",
    bounds: [0.1, 0.2, 0.3, 0.45, 0.7, 1],
    metricOf: ({ multipath }) => multipath,
  },
  {
    id: "s",
    value: "strength",
    name: "Signal strength",
    unit: "dB-Hz",
    bounds: [49, 46, 43, 40, 36, 32],
    metricOf: ({ strength }) => strength,
  },
  {
    id: "o",
    value: "observed",
    name: "Observed of expected",
    unit: "%",
    bounds: [99, 95, 90, 75, 50, 10],
    metricOf: ({ observed, expected }) => (100 * observed) / expected,
  },
];

/** Returns the CSS rules that colour the plots according to the selected radio button, so the page needs no script. */
export const skyPlotStyle = (): string =>
  COLOURINGS.flatMap(({ id }) => [
    `#by-${id}:checked ~ .legend-${id} { display: flex }`,
    ...COLOURS.map((colour, level) => `#by-${id}:checked ~ .plots .${id}${level} { fill: ${colour} }`),
  ]).join("\n");

/** Draws the sky plots, with the radio buttons and legends for the colourings. */
export function skyPlots(plots: readonly Plot[], sky: Sky): Markup {
  const first = plots.some(({ cells }) => cells.some(({ multipath }) => multipath !== undefined)) ? "m" : "o";
  return html`<form>
${COLOURINGS.map(
  ({ id, name, value }) =>
    html`<input type="radio" name="by" id="by-${id}" value="${value}" ${id === first && raw("checked")}><label for="by-${id}">${name}</label>`,
)}
${COLOURINGS.map(legend)}
<svg width="0" height="0" aria-hidden="true"><defs>${Array.from({ length: RING_COUNT }, (_, ring) => cellShape(ring))}</defs></svg>
<div class="plots">${plots.map((plot) => skyPlot(plot, sky))}</div>
</form>`;
}

function legend({ id, bounds, unit }: Colouring): Markup {
  const steps = COLOURS.map((colour, level) => html`<i style="background: ${colour}"></i>${bounds[level] ?? unit}`);
  return html`<p class="legend legend-${id}">${steps}<i class="none"></i>expected, but no value</p>`;
}

/**
 * Defines the shape of a ring's first cell, which starts at north. The other cells are rotated copies. The zenith is at
 * the centre and the horizon has the radius 90, so one unit is one degree of elevation.
 */
function cellShape(ring: number): Markup {
  const outer = 90 - ring * RING_DEGREES;
  const inner = 90 - (ring + 1) * RING_DEGREES;
  const angle = SECTOR_DEGREES / DEGREES_PER_RADIAN;
  const end = (radius: number): string =>
    `${(radius * Math.sin(angle)).toFixed(2)} ${(-radius * Math.cos(angle)).toFixed(2)}`;
  return html`<path id="ring${ring}" d="M0 ${-outer}A${outer} ${outer} 0 0 1 ${end(outer)}L${end(inner)}A${inner} ${inner} 0 0 0 0 ${-inner}Z"/>`;
}

function skyPlot({ system, signal, cells }: Plot, { mask, signals }: Sky): Markup {
  const byElevation = signals.find((each) => each.system === system && each.signal === signal)?.byElevation;
  const name = `${nameOfSystem(system)} ${signal}`;
  const compass = [..."NESW"].map((letter, quarter) => {
    const angle = (90 * quarter) / DEGREES_PER_RADIAN;
    return html`<text x="${roundCoordinate(96 * Math.sin(angle))}" y="${roundCoordinate(2.5 - 96 * Math.cos(angle))}">${letter}</text>`;
  });
  return html`<figure><figcaption>${name}</figcaption>
<svg viewBox="-102 -102 204 204" role="img" aria-label="Sky plot of ${name}">
<g class="cells">${cells.map(drawCell)}</g>
<g class="grid"><circle r="90"/><circle r="60"/><circle r="30"/><path d="M-90 0H90M0 -90V90"/><circle class="mask" r="${90 - mask}"/></g>
<g class="compass">${compass}<text x="7" y="-61">30°</text><text x="7" y="-31">60°</text></g>
</svg><details><summary>${name} as a table</summary>${skyTable(name, cells, byElevation)}</details></figure>`;
}

/** Returns the alternative to a sky plot for readers who cannot see it, with a row for each ring. */
function skyTable(name: string, cells: readonly Cell[], byElevation?: Sky["signals"][number]["byElevation"]): Markup {
  const quadrantOf = ({ cell }: Cell): number => Math.floor(((cell % SECTOR_COUNT) * SECTOR_DEGREES) / 90);
  const rows = Array.from({ length: RING_COUNT }, (_, ring) => {
    const inRing = cells.filter(({ cell }) => Math.floor(cell / SECTOR_COUNT) === ring);
    const shares = QUADRANTS.map((_name, quadrant) => {
      const own = inRing.filter((cell) => quadrantOf(cell) === quadrant);
      const sumOf = (count: "expected" | "observed"): number => own.reduce((sum, cell) => sum + cell[count], 0);
      return percentObserved({ expected: sumOf("expected"), observed: sumOf("observed") }, 0);
    });
    return [
      `${ring * RING_DEGREES}–${(ring + 1) * RING_DEGREES}°`,
      byElevation?.multipath[ring]?.toFixed(2),
      byElevation?.strength[ring]?.toFixed(1),
      ...shares,
    ];
  });
  const titles = ["Elevation", "Multipath, m", "Strength, dB-Hz", ...QUADRANTS.map((each) => `Observed ${each}, %`)];
  return table(`${name} by elevation`, titles, rows);
}

function drawCell(cell: Cell): Markup {
  const ring = Math.floor(cell.cell / SECTOR_COUNT);
  const azimuth = (cell.cell % SECTOR_COUNT) * SECTOR_DEGREES;
  // The cell gets one CSS class for each metric, such as `m3`: the metric's letter and an index into `COLOURS`. The
  // index counts the bounds that the value has passed on its way from good to bad.
  const classes = COLOURINGS.flatMap(({ id, bounds, metricOf }) => {
    const value = metricOf(cell);
    const worse = Math.sign(bounds[1] - bounds[0]);
    return value === undefined ? [] : [id + bounds.filter((bound) => (value - bound) * worse > 0).length];
  });
  const facts = [
    `azimuth ${azimuth}°, elevation ${ring * RING_DEGREES}°: ${percentObserved(cell, 0)} % of ${cell.expected}`,
    cell.multipath !== undefined && `${cell.multipath.toFixed(2)} m`,
    cell.strength !== undefined && `${cell.strength.toFixed(1)} dB-Hz`,
  ];
  return html`<use href="#ring${ring}" transform="rotate(${azimuth})" class="${classes.join(" ")}"><title>${facts.filter(Boolean).join(", ")}</title></use>`;
}
