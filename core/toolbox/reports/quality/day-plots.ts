// The SVG plots of the quality page that have time on the horizontal axis. Heights are in pixels. The shapes are
// stretched to the width of the page, and the labels are placed by percentages, so that they keep their size on a phone.

import { html } from "hono/html";
import type { Coverage, Sky, SkyChart } from "../../../gnss/sky/sky.ts";
import { calendarOf, pad } from "../../../rinex/time.ts";
import { nominalSecond } from "../../model/period.ts";
import type { Summary } from "../../model/summary.ts";
import { type Markup, nameOfSystem, roundCoordinate } from "./markup.ts";
import { percentObserved } from "./percent.ts";

/** The width of the shapes before they are stretched. */
const WIDTH = 880;
const AXIS_HEIGHT = 20;
const CURVE_HEIGHT = 64;
const ROW_HEIGHT = 14;
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];
const MAX_TICKS = 12;
/** On a narrow screen, the time axis has at most this many steps between its labels. */
const MAX_NARROW_TICKS = 4;

/** Maps the time span of a file, in minutes since 1970, to the width of a plot. */
export class TimeAxis {
  /** The number of minutes that one epoch covers, which is at least 1. */
  readonly step: number;
  private readonly from: number;
  private readonly until: number;

  constructor({ first, last, interval = 0 }: Summary) {
    this.step = Math.max(1, Math.round(interval / 60));
    this.from = Math.floor(nominalSecond(first) / 60);
    this.until = Math.floor(nominalSecond(last) / 60) + this.step;
  }

  x(minute: number): number {
    return roundCoordinate(((minute - this.from) * WIDTH) / (this.until - this.from));
  }

  /** Returns an SVG image of the given shapes and labels, with the time labels below it. */
  frame(height: number, description: string, shapes: unknown, labels: unknown): Markup {
    const minStep = (this.until - this.from) / MAX_TICKS;
    const step = TICK_MINUTES.find((minutes) => minutes >= minStep) ?? Math.ceil(minStep / 1440) * 1440;
    const stepsPerNarrowLabel = Math.ceil((this.until - this.from) / step / MAX_NARROW_TICKS);
    const ticks: Markup[] = [];
    for (let tick = Math.ceil(this.from / step) * step; tick <= this.until; tick += step) {
      const { month, day, hour, minute } = calendarOf(tick * 60);
      const text = step < 720 ? `${pad(hour)}:${pad(minute)}` : `${pad(month)}-${pad(day)}${hour ? ` ${hour} h` : ""}`;
      const x = `${((100 * this.x(tick)) / WIDTH).toFixed(2)}%`;
      const rank = ticks.length % stepsPerNarrowLabel === 0 ? "major" : "minor";
      ticks.push(
        html`<line x1="${x}" x2="${x}" y2="${height + 3}"/><text class="${rank}" x="${x}" y="${height + 15}">${text}</text>`,
      );
    }
    return html`<div class="day"><svg width="100%" height="${height + AXIS_HEIGHT}" role="img" aria-label="${description}">
<g class="ticks">${ticks}</g><svg height="${height}" viewBox="0 0 ${WIDTH} ${height}" preserveAspectRatio="none">${shapes}</svg>${labels}</svg></div>`;
  }
}

/** Plots how many satellites of one system were expected and observed in each minute. */
export function coveragePlot(total: Sky["systems"][number], minutes: SkyChart["minutes"], axis: TimeAxis): Markup {
  const mean = (what: keyof Coverage): number[] =>
    minutes.map(({ epochs, satellites }) =>
      [...satellites].reduce(
        (sum, [name, coverage]) => (name[0] === total.system ? sum + coverage[what] / epochs : sum),
        0,
      ),
    );
  const expected = mean("expected");
  const observed = mean("observed");
  // The small subtraction keeps a rounding error in the sum from raising the top of the axis by one.
  const maxCount = Math.max(1, Math.ceil(expected.reduce((a, b) => Math.max(a, b), 0) - 1e-6));
  const y = (count: number): number => roundCoordinate(CURVE_HEIGHT - (count / maxCount) * (CURVE_HEIGHT - 6));
  const area = (counts: readonly number[]): string => {
    const steps = minutes.flatMap(({ minute }, index) =>
      index > 0 && y(counts[index]) === y(counts[index - 1]) ? [] : [`H${axis.x(minute)}V${y(counts[index])}`],
    );
    const left = axis.x(minutes[0].minute);
    const right = axis.x(minutes[minutes.length - 1].minute + axis.step);
    return `M${left} ${y(0)}${steps.join("")}H${right}V${y(0)}Z`;
  };
  const name = nameOfSystem(total.system);
  const shapes = html`<path class="missed" d="${area(expected)}"/><path class="observed" d="${area(observed)}"/>`;
  const share = `${percentObserved(total) ?? "–"} %`;
  const labels = html`<g class="left"><text x="-6" y="${y(maxCount) + 4}">${maxCount}</text><text x="-6" y="${y(0)}">0</text></g>
<text class="name" x="100%" dx="6" y="30">${name}</text><text x="100%" dx="6" y="45">${share}</text>`;
  return axis.frame(CURVE_HEIGHT, `${name} satellites observed and expected: ${share} observed`, shapes, labels);
}

/**
 * Plots when each satellite of one system was observed, with one row for each satellite. `observed` gives the time
 * spans of a satellite as a flat list of minutes since 1970: first, last, first, last, and so on.
 */
export function timelinePlot(
  names: readonly string[],
  observed: Readonly<Record<string, readonly number[]>>,
  axis: TimeAxis,
  sky?: Sky,
  chart?: SkyChart,
): Markup {
  const rows = names.map((name, index) => {
    const y = index * ROW_HEIGHT + ROW_HEIGHT / 2;
    const missed = (chart?.minutes ?? []).flatMap(({ minute, satellites }) => {
      const coverage = satellites.get(name);
      return coverage && coverage.observed < coverage.expected ? [minute, minute] : [];
    });
    const counted = sky?.satellites.find(({ satellite }) => satellite === name);
    const share = counted && percentObserved(counted);
    const uncountedReason = uncountedReasonOf(name, sky);
    const shapes = html`<path class="bar ${uncountedReason && !share ? "uncounted" : "observed"}" d="${barsPath(observed[name] ?? [], y, axis)}"/>
<path class="bar missed" d="${barsPath(missed, y, axis)}"/>`;
    const result = share ? `${share} %${uncountedReason && " in part"}` : uncountedReason;
    const labels = html`<text class="left" x="-6" y="${y + 4}">${name}</text><text x="100%" dx="6" y="${y + 4}">${result}</text>`;
    return { shapes, labels, text: `${name} ${result}`.trim() };
  });
  return axis.frame(
    names.length * ROW_HEIGHT,
    `When each ${nameOfSystem(names[0][0])} satellite was observed: ${rows.map(({ text }) => text).join(", ")}`,
    rows.map(({ shapes }) => shapes),
    rows.map(({ labels }) => labels),
  );
}

/** Returns why the orbit comparison did not count a satellite, or an empty text if it did. */
function uncountedReasonOf(name: string, sky: Sky | undefined): string {
  if (sky?.withoutOrbit.includes(name)) return "no orbit";
  return sky?.unhealthy.includes(name) ? "unhealthy" : "";
}

/** Returns an SVG path with a horizontal bar for each span. Adjacent spans are drawn as one bar. */
function barsPath(spans: readonly number[], y: number, axis: TimeAxis): string {
  let path = "";
  for (let at = 0; at < spans.length; at += 2) {
    // The tests are negated so that they succeed at the ends of the list, where the difference is NaN.
    if (!(spans[at] - spans[at - 1] <= axis.step)) path += `M${axis.x(spans[at])} ${y}`;
    if (!(spans[at + 2] - spans[at + 1] <= axis.step)) path += `H${axis.x(spans[at + 1] + axis.step)}`;
  }
  return path;
}
