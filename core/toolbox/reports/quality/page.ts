import { html, raw } from "hono/html";
import type { Quality } from "../../../gnss/quality/quality.ts";
import type { Sky } from "../../../gnss/sky/sky.ts";
import { timeSystem } from "../../../rinex/header/facts.ts";
import { findFields } from "../../../rinex/header/labels.ts";
import { formatIso, type Time } from "../../../rinex/time.ts";
import type { Product } from "../../model/product.ts";
import { PROGRAM } from "../../model/stamp.ts";
import { coveragePlot, TimeAxis, timelinePlot } from "./day-plots.ts";
import { type Markup, nameOfSystem, table } from "./markup.ts";
import { percentObserved } from "./percent.ts";
import { skyPlotStyle, skyPlots } from "./sky-plot.ts";
import { STYLE } from "./style.ts";

/** The multipath that gives a bar of full height in the small chart by elevation. */
const FULL_BAR_METRES = 1;

/** Formats the quality report as one HTML page, which loads no other file and runs no script. */
export async function formatPage(site: string, product: Product, quality: Quality): Promise<string> {
  const { header, summary, qualityDetails } = product;
  const { sky, chart } = qualityDetails ?? {};
  const first = formatDateTime(summary.first);
  const last = formatDateTime(summary.last);
  const withoutOrbitComparison = quality.signals.filter(
    ({ system }) => !sky?.systems.some((each) => each.system === system),
  );
  const axis = new TimeAxis(summary);
  const page = await html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${site} ${first.slice(0, 10)}: signal quality</title>
<style>${raw(STYLE + skyPlotStyle())}</style>
</head>
<body>
<main>
<h1>${site}</h1>
<p>${first} to ${last}, ${timeSystem(header)} time</p>
${headlineMetrics(product, sky)}
${factList(product, quality, sky)}
<h2>Signals</h2>
${sky && sky.signals.length > 0 && orbitComparisonTable(sky, quality)}
${withoutOrbitComparison.length > 0 && qualityTable(withoutOrbitComparison)}
${
  sky &&
  chart &&
  chart.plots.length > 0 &&
  html`<h2>Sky plot</h2>
<p>Each plot shows a system's leading signal. The dashed circle is the elevation mask. No satellite passed through the white areas.</p>
${skyPlots(chart.plots, sky)}
<h2>Observed against expected</h2>
<p>Satellites above ${sky.mask}°: ${legendKey("observed")} observed, ${legendKey("missed")} expected but missing.</p>
${sky.systems.filter(({ expected }) => expected > 0).map((system) => coveragePlot(system, chart.minutes, axis))}`
}
<h2>Satellites</h2>
<p>${legendKey("observed")} observed at any elevation${sky && html`, ${legendKey("missed")} missing above ${sky.mask}°, ${legendKey("uncounted")} not counted`}.</p>
${timelines(product, axis)}
</main>
<footer>Made by ${PROGRAM}. The metrics are defined in its manual, in docs/quality.md.</footer>
</body>
</html>
`;
  return String(page);
}

const formatDateTime = (time: Time): string => formatIso(time).replace("T", " ").slice(0, -1);

const legendKey = (kind: string): Markup => html`<i class="key ${kind}"></i>`;

/** Returns the boxes with the main metrics at the top of the page. */
function headlineMetrics(
  { summary: { epochs, gaps, interval }, qualityDetails }: Product,
  sky: Sky | undefined,
): Markup {
  const possible = gaps.reduce((sum, { missing }) => sum + missing, epochs);
  const { slips = 0, observed = 0 } = qualityDetails?.aboveMask ?? qualityDetails?.overview ?? {};
  const share = sky && percentObserved(sky);
  const list: Array<readonly [name: string, value: string, detail: string] | false | undefined> = [
    sky && [`Observed above ${sky.mask}°`, share ? `${share} %` : "–", `${sky.observed} of ${sky.expected} expected`],
    [
      "Epochs",
      `${percentObserved({ expected: possible, observed: epochs })} %`,
      `${epochs} of ${possible}${interval ? `, at ${interval} s` : ""}`,
    ],
    [
      sky && qualityDetails?.aboveMask ? `Slips above ${sky.mask}°` : "Slips",
      String(slips),
      slips > 0 ? `one in ${Math.round(observed / slips)} observations` : `in ${observed} observations`,
    ],
    sky?.position?.offset !== undefined && [
      "Position",
      `${sky.position.offset.toFixed(1)} m`,
      "from the position in the header",
    ],
    sky?.lowestElevation !== undefined && [
      "Lowest elevation",
      `${sky.lowestElevation.toFixed(1)}°`,
      "of any phase observation",
    ],
  ];
  return html`<dl class="figures">${list.map(
    (each) => each && html`<div><dt>${each[0]}</dt><dd><b>${each[1]}</b><small>${each[2]}</small></dd></div>`,
  )}</dl>`;
}

function factList({ header: { records } }: Product, { clockJumps }: Quality, sky: Sky | undefined): Markup {
  const receiver = findFields(records, "REC # / TYPE / VERS");
  const antenna = findFields(records, "ANT # / TYPE");
  const position = sky?.position;
  const list = {
    Marker: findFields(records, "MARKER NAME").name,
    Receiver: [receiver.model, receiver.firmware].filter(Boolean).join(", "),
    Antenna: `${antenna.model} ${antenna.radome}`.trim(),
    "Clock jumps": String(clockJumps),
    Position: position
      ? `${[position.x, position.y, position.z].map((metres) => metres.toFixed(2)).join(" ")}, the mean of ${position.epochs} solutions that scatter by ${position.scatter.toFixed(1)} m`
      : sky && "none could be computed",
    "Without orbit": sky
      ? sky.withoutOrbit.join(" ")
      : "all satellites, because no navigation data was given. There is therefore no elevation mask and no sky plot.",
    Unhealthy: sky?.unhealthy.join(" "),
  };
  return html`<dl class="facts">${Object.entries(list).map(([name, value]) => value && html`<dt>${name}</dt><dd>${value}</dd>`)}</dl>`;
}

function orbitComparisonTable({ signals, mask }: Sky, unmasked: Quality): Markup {
  const titles = [
    "Signal",
    "Expected",
    "Observed",
    "%",
    "Slips",
    "Strength, dB-Hz",
    `Multipath above ${mask}°, m`,
    "Multipath without a mask, m",
    "Multipath from 0° to 90°",
  ];
  const rows = signals.map((each) => [
    `${nameOfSystem(each.system)} ${each.signal}`,
    each.expected,
    each.observed,
    percentObserved(each),
    each.slips,
    each.strength?.toFixed(1),
    each.multipath?.toFixed(3),
    unmasked.signals
      .find(({ system, signal }) => system === each.system && signal === each.signal)
      ?.multipath?.toFixed(3),
    multipathBars(each.byElevation.multipath),
  ]);
  return html`<p>Healthy satellites above ${mask}°. This elevation mask applies to all but the last two columns. The multipath without a mask includes the low satellites, so it is usually larger. That is the value which the archive shows for a file and plots for a station.</p>${table("Signals that were compared with the orbits", titles, rows)}`;
}

/** Draws a small bar chart of the multipath in metres. Each bar is one ring of the sky, which is 5° of elevation. */
function multipathBars(rings: ReadonlyArray<number | null>): Markup {
  const bars = rings.map(
    (metres, ring) => `M${ring * 6} 18v${(-18 * Math.min(1, (metres ?? 0) / FULL_BAR_METRES)).toFixed(1)}h5V18Z`,
  );
  const text = `Multipath by elevation, in steps of 5°: ${rings.map((metres) => metres?.toFixed(2) ?? "–").join(" ")}`;
  return html`<svg width="${rings.length * 6}" height="18" role="img"><title>${text}</title><path d="${bars.join("")}"/></svg>`;
}

/** Returns the table for the signals of systems that could not be compared with the orbits. */
function qualityTable(signals: Quality["signals"]): Markup {
  const rows = signals.map(({ system, signal, observations, slips, strength, multipath }) => [
    `${nameOfSystem(system)} ${signal}`,
    observations,
    slips,
    strength?.toFixed(1),
    multipath?.toFixed(3),
  ]);
  return html`<p>These signals were not compared with the orbits, so they include all satellites at any elevation, without a mask.</p>${table("Signals without a mask", ["Signal", "Observed", "Slips", "Strength, dB-Hz", "Multipath, m"], rows)}`;
}

function timelines({ timeline = {}, qualityDetails }: Product, axis: TimeAxis): Markup[] {
  const { sky, chart } = qualityDetails ?? {};
  const expected = sky?.satellites.filter((each) => each.expected > 0).map(({ satellite }) => satellite) ?? [];
  const names = [...new Set([...Object.keys(timeline), ...expected])].sort();
  return [...new Set(names.map(([system]) => system))].map((system) => {
    const own = names.filter((name) => name[0] === system);
    return html`<h3>${nameOfSystem(system)}</h3>${timelinePlot(own, timeline, axis, sky, chart)}`;
  });
}
