import { scaleLinear, scaleLog, scaleUtc } from "d3-scale";
import type { JSX } from "preact";
import type { Row } from "../../core/archive/catalog/row.ts";
import type { EquipmentChange } from "./equipment.tsx";
import { formatDateOrMinute } from "./format.ts";
import { useWidth } from "./width.ts";

// The height of a plot and its four margins, in pixels.
const HEIGHT = 170;
const LEFT = 48;
const RIGHT = 10;
const TOP = 22;
const BOTTOM = 22;
/** The SVG paths of a circle, a square and a triangle, for the first, second and third series. */
const POINT_SHAPES = ["M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "M-3-3h6v6h-6z", "M0-4l4 7h-8z"];

/** The definition of one plot. */
export interface Measure {
  title: string;
  /** Says what is measured, below the plot. */
  note?: string;
  /** If there are several series, each has a name for the legend. A file without a value gets no point. */
  series: ReadonlyArray<{ name?: string; value(row: Row): number | null | undefined }>;
  /** The range that the vertical axis always includes, so that noise does not look like a real change. */
  minRange?: readonly number[];
  logarithmic?: boolean;
  /** The explanation that replaces the plot if no file has a value. */
  emptyText?: string;
}

/** Formats a value with four significant digits. A missing value gives an empty text. */
export function formatPlotValue(value: number): string {
  return Number.isFinite(value) ? String(Number(value.toPrecision(4))) : "";
}

interface Props {
  measure: Measure;
  rows: readonly Row[];
  changes: readonly EquipmentChange[];
}

/**
 * Plots one measure of a station's files over time. Each point links to its file. The line is interrupted where a file
 * is missing. A screen reader gets a summary instead, and finds the values and the links in `PlotTable`.
 */
export function Plot({ measure, rows, changes }: Props): JSX.Element {
  const [frame, width] = useWidth();
  const { title, note, minRange = [], logarithmic, emptyText = "Not measured for these files." } = measure;
  const series = measure.series.map(({ name, value }) => ({
    name,
    points: rows.map((row) => ({ row, value: value(row) ?? NaN })).filter(({ value }) => Number.isFinite(value)),
  }));
  const values = series.flatMap(({ points }) => points.map(({ value }) => value));
  const end = Math.max(rows[rows.length - 1].end, changes.at(-1)?.start ?? 0);
  const start = Math.min(rows[0].start, changes[0]?.start ?? Infinity);
  const x = scaleUtc([start * 1000, end * 1000], [LEFT, width - RIGHT]);
  const domain = [Math.min(...values, ...minRange), Math.max(...values, ...minRange)];
  const y = (logarithmic ? scaleLog() : scaleLinear())
    .domain(domain)
    .range([HEIGHT - BOTTOM, TOP])
    .nice(4);
  // A logarithmic axis has grid lines only at the powers of ten.
  const levels = y.ticks(logarithmic ? undefined : 4).filter((level) => !logarithmic || Math.log10(level) % 1 === 0);
  const coordinatesOf = ({ row, value }: { row: Row; value: number }): string => {
    const middleMilliseconds = ((row.start + row.end) / 2) * 1000;
    return `${x(middleMilliseconds).toFixed(1)} ${y(value).toFixed(1)}`;
  };
  // The points are drawn smaller if there are fewer than 8 pixels for each file.
  const pointScale = Math.max(0.45, Math.min(1, width / rows.length / 8));
  const summary = `values from ${formatPlotValue(Math.min(...values))} to ${formatPlotValue(Math.max(...values))}`;
  return (
    <div ref={frame}>
      {values.length === 0 ? (
        <p class="quiet">{emptyText}</p>
      ) : (
        <figure class="plot-figure" aria-label={`${title} over time: ${summary}`}>
          <svg class="plot" height={HEIGHT} aria-hidden="true">
            {levels.map((level) => (
              <g key={level}>
                <path class="rule" d={`M${LEFT} ${y(level)}H${width - RIGHT}`} />
                <text x={LEFT - 6} y={y(level) + 4} text-anchor="end">
                  {level.toLocaleString("en")}
                </text>
              </g>
            ))}
            {x.ticks(Math.max(2, width / 100)).map((tick) => (
              <g key={Number(tick)} transform={`translate(${x(tick)} ${HEIGHT - BOTTOM})`}>
                <path class="rule" d="M0 0v5" />
                <text y={17} text-anchor={x(tick) > width - 25 ? "end" : "middle"}>
                  {formatTick(tick)}
                </text>
              </g>
            ))}
            {changes.map(({ start, description, mark }) => (
              <g class="change" key={start} transform={`translate(${x(start * 1000)} 9)`}>
                <title>{`${formatDateOrMinute(start)}: ${description}`}</title>
                <path d={`M0 0V${HEIGHT - BOTTOM - 9}`} />
                <rect x={-8} y={-8} width={16} height={16} rx={8} />
                <text y={4}>{mark}</text>
              </g>
            ))}
            {series.map(({ name, points }, index) => (
              <g key={name} class={`series series-${index}`}>
                <path
                  class="line"
                  d={points
                    .map((point, n) => (points[n - 1]?.row.end === point.row.start ? "L" : "M") + coordinatesOf(point))
                    .join("")}
                />
                {points.map((point) => (
                  <a key={point.row.name} class="point" href={`/files/${point.row.name}`} tabindex={-1}>
                    <title>{`${formatDateOrMinute(point.row.start)}: ${name ?? ""} ${formatPlotValue(point.value)}`}</title>
                    <path
                      d={POINT_SHAPES[index]}
                      transform={`translate(${coordinatesOf(point)}) scale(${pointScale})`}
                    />
                  </a>
                ))}
              </g>
            ))}
          </svg>
        </figure>
      )}
      {values.length > 0 && note && <p class="quiet plot-note">{note}</p>}
      {values.length > 0 && series.length > 1 && (
        <ul class="legend">
          {series.map(({ name }, index) => (
            <li key={name}>
              <svg class={`key series series-${index}`} viewBox="-5 -5 10 10" aria-hidden="true">
                <path d={POINT_SHAPES[index]} />
              </svg>
              {name}
            </li>
          ))}
        </ul>
      )}
    </div>
  );
}

function formatTick(tick: Date): string {
  return tick.getUTCHours() + tick.getUTCMinutes() > 0
    ? tick.toISOString().slice(11, 16)
    : tick.toLocaleDateString("en-GB", { timeZone: "UTC", day: "numeric", month: "short" });
}
