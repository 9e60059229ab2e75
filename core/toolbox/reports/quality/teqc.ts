// Formats the quality report like the summary of teqc, an older quality checker whose output many scripts parse. It
// has the lines that such scripts look for, with teqc's labels and columns. The values are this program's own metrics.

import { toGeodetic } from "../../../gnss/geodesy.ts";
import type { QualityOverview } from "../../../gnss/quality/overview.ts";
import type { Sky, SkyPosition } from "../../../gnss/sky/sky.ts";
import { findFields } from "../../../rinex/header/labels.ts";
import { calendarOf, formatSecond, HOUR, MONTHS, pad, type Time, toMilliseconds } from "../../../rinex/time.ts";
import type { Product } from "../../model/product.ts";
import type { QualityDetails } from "../../model/quality-details.ts";
import { PROGRAM } from "../../model/stamp.ts";
import type { Summary } from "../../model/summary.ts";

type Line = readonly [label: string, value: string];

const LABEL_WIDTH = 24;
const SATELLITES_PER_LINE = 12;
const SYSTEM_LABELS: Readonly<Record<string, string>> = {
  G: "NAVSTAR GPS",
  R: "GLONASS",
  E: "Galileo",
  C: "Beidou",
  J: "QZSS",
  I: "IRNSS",
  S: "SBAS",
};

const formatCount = (number: number): string => pad(number, 6, " ");

export function formatTeqc(site: string, { header, summary }: Product, details: QualityDetails): string {
  const { first, last, epochs, interval, gaps, counts, quality } = summary;
  const { overview, sky, aboveMask } = details;
  // If orbits were given, only the observations above the elevation mask are counted.
  const counted = aboveMask ?? overview;
  const receiver = findFields(header.records, "REC # / TYPE / VERS");
  const antenna = findFields(header.records, "ANT # / TYPE");
  const lines: Line[] = [
    ["4-character ID", site],
    ["Receiver type", `${receiver.model} (# = ${receiver.number}) (fw = ${receiver.firmware})`],
    ["Antenna type", `${(antenna.model.padEnd(16) + antenna.radome).trim()} (# = ${antenna.number})`],
    ["Time of start of window", formatMoment(first)],
    ["Time of  end  of window", formatMoment(last)],
    ["Time line window length", `${((toMilliseconds(last) - toMilliseconds(first)) / 1000 / HOUR).toFixed(2)} hour(s)`],
    ...(sky?.position ? positionLines(sky.position) : []),
    ["Observation interval", `${(interval ?? 0).toFixed(4)} seconds`],
    ["Total satellites w/ obs", String(Object.values(counts).filter((each) => each.some(Boolean)).length)],
    ...satelliteLines("unhealthy SV", sky?.unhealthy ?? []),
    ...satelliteLines("SVs w/o NAV ", sky?.withoutOrbit ?? []),
    ["Poss. # of obs epochs", formatCount(gaps.reduce((sum, { missing }) => sum + missing, epochs))],
    ["Epochs w/ observations", formatCount(epochs)],
    ...observationLines(overview, counted, sky),
    ...counted.multipath.map(({ pair, metres }): Line => [`Moving average MP${pair}`, `${metres.toFixed(6)} m`]),
    ...strengthLines(overview),
    ["No. of Rx clock offsets", String(quality?.clockJumps ?? 0)],
    ...slipLines(overview, counted, sky),
  ];
  return [
    `version: ${PROGRAM}, in the layout of teqc; the figures are not teqc's own`,
    "",
    ...lines.map(([label, value]) => `${label.padEnd(LABEL_WIDTH)}${label ? ":" : " "} ${value}`),
    "      first epoch    last epoch    hrs   dt  #expt  #have   %   mp1   mp2 o/slps",
    `${sumLine(summary, counted, sky)}\n`,
  ].join("\n");
}

function formatMoment(time: Time): string {
  const { year, month, day, hour, minute } = calendarOf(time.seconds);
  return `${year} ${MONTHS[month - 1]} ${pad(day, 2, " ")}  ${pad(hour)}:${pad(minute)}:${formatSecond(time, 3)}`;
}

function positionLines({ x, y, z, offset, epochs }: SkyPosition): Line[] {
  const lines: Line[] = [
    [" mean antenna; # of pos", formatCount(epochs)],
    ["  antenna WGS 84 (xyz)", `${[x, y, z].map((metres) => metres.toFixed(4)).join(" ")} (m)`],
  ];
  const place = toGeodetic(x, y, z);
  if (place) {
    const degrees = [place.latitude, (place.longitude + 360) % 360].map(
      (angle) => `${angle.toFixed(6).padStart(11)} deg`,
    );
    lines.push(
      ["  antenna WGS 84 (geo)", degrees.join(" ")],
      ["          WGS 84 height", `${place.height.toFixed(4)} m`],
    );
  }
  return offset === undefined ? lines : [...lines, ["|qc - header| position", `${offset.toFixed(4).padStart(13)} m`]];
}

function satelliteLines(what: string, names: readonly string[]): Line[] {
  return Object.entries(SYSTEM_LABELS).flatMap(([system, label]) => {
    const numbers = names.filter((name) => name[0] === system).map((name) => pad(Number(name.slice(1)), 2, " "));
    return Array.from(
      { length: Math.ceil(numbers.length / SATELLITES_PER_LINE) },
      (_, line): Line => [
        line === 0 ? `${label} ${what}`.padStart(LABEL_WIDTH) : "",
        numbers.slice(line * SATELLITES_PER_LINE, (line + 1) * SATELLITES_PER_LINE).join("  "),
      ],
    );
  });
}

function observationLines(all: QualityOverview, { observed, complete }: QualityOverview, sky: Sky | undefined): Line[] {
  if (!sky) {
    return [
      ["Complete observations", formatCount(complete)],
      [" Deleted observations", formatCount(observed - complete)],
    ];
  }
  // Each system has one signal that is expected from all its satellites. So the largest expected count among a system's
  // signals is its number of possible observations.
  const aboveHorizon = sky.systems.map(({ system }) =>
    Math.max(
      ...sky.signals
        .filter((signal) => signal.system === system)
        .map(({ byElevation }) => byElevation.expected.reduce((sum, each) => sum + each)),
    ),
  );
  return [
    [`Possible obs >${formatDegrees(0)} deg`, formatCount(aboveHorizon.reduce((sum, each) => sum + each, 0))],
    [`Possible obs >${formatDegrees(sky.mask)} deg`, formatCount(sky.expected)],
    [`Complete obs >${formatDegrees(sky.mask)} deg`, formatCount(complete)],
    [` Deleted obs >${formatDegrees(sky.mask)} deg`, formatCount(observed - complete)],
    [`  Masked obs <${formatDegrees(sky.mask)} deg`, formatCount(all.observed - observed)],
  ];
}

/** Returns the mean signal strength of each band. Bands 1 and 2 are always listed, because scripts rely on them. */
function strengthLines({ strengths }: QualityOverview): Line[] {
  return [...new Set(["1", "2", ...strengths.map(({ band }) => band)])].map((band) => {
    const { mean = 0, deviation = 0, count: values = 0 } = strengths.find((each) => each.band === band) ?? {};
    return [`Mean S${band}`, `${mean.toFixed(2)} (sd=${deviation.toFixed(2)} n=${values})`];
  });
}

/**
 * Returns the lines on cycle slips. teqc counts them for each detection method, but here there is only one count, so it
 * is printed under both of teqc's labels.
 */
function slipLines(all: QualityOverview, { slips }: QualityOverview, sky: Sky | undefined): Line[] {
  if (!sky) return ["IOD slips", "IOD or MP slips"].map((label) => [label, formatCount(slips)]);
  const mask = formatDegrees(sky.mask);
  return [
    [`IOD slips <${mask} deg*`, formatCount(all.slips - slips)],
    [`IOD slips >${mask} deg`, formatCount(slips)],
    [`IOD or MP slips <${mask}*`, formatCount(all.slips - slips)],
    [`IOD or MP slips >${mask}`, formatCount(slips)],
  ];
}

function formatDegrees(angle: number): string {
  return angle.toFixed(1).padStart(6);
}

/** Returns teqc's one-line summary, which starts with `SUM`. */
function sumLine(
  { first, last, epochs, interval = 0 }: Summary,
  counted: QualityOverview,
  sky: Sky | undefined,
): string {
  const { complete, slips, multipath } = counted;
  const moments = [first, last].map(({ seconds }) => {
    const { year, month, day, hour, minute } = calendarOf(seconds);
    return `${pad(year % 100)} ${pad(month, 2, " ")} ${pad(day, 2, " ")} ${pad(hour)}:${pad(minute)}`;
  });
  const hours = (epochs * interval) / HOUR;
  // If a file has no multipath for the bands L1 and L2, the columns mp1 and mp2 show its first two pairs of bands.
  const classic = multipath.filter(({ pair }) => pair === "12" || pair === "21");
  const [mp1, mp2] =
    classic.length > 0 ? ["12", "21"].map((name) => classic.find(({ pair }) => pair === name)) : multipath;
  const columns: Array<[value: string | number | undefined, width: number]> = [
    [hours < 1 ? hours.toFixed(3) : hours.toPrecision(4), 5],
    [interval < 1 ? String(interval).replace(/^0\./, ".") : Math.round(interval), 3],
    [sky?.expected || undefined, 6],
    [complete, 6],
    [sky?.expected ? Math.round((100 * complete) / sky.expected) : undefined, 3],
    [mp1?.metres.toFixed(2), 5],
    [mp2?.metres.toFixed(2), 5],
    [Math.round(complete / Math.max(1, slips)), 6],
  ];
  return ["SUM", ...moments, ...columns.map(([value, width]) => String(value ?? "-").padStart(width))].join(" ");
}
