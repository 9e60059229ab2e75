import { BadDataError } from "../../rinex/errors.ts";
import { formatLongName } from "../../rinex/file-name.ts";
import { markerStation, statedInterval } from "../../rinex/header/facts.ts";
import { SYSTEMS } from "../../rinex/satellite.ts";
import { DAY, floorTo, HOUR, milliseconds, type Period } from "../../rinex/time.ts";
import type { InputFacts, Product, Summary } from "../../toolbox/index.ts";
import { claimedPeriod, looseStation, nominalSecond, realPeriod } from "../../toolbox/index.ts";

/** Ephemerides are logged while they are valid, which is some hours before and after their epoch. */
const NAVIGATION_MARGIN = 6 * HOUR;
/** So few epochs do not show their rate. */
const FEW_EPOCHS = 10;

/** Four characters or nine: from a long file name, else the marker name, else a short file name. */
export function stationOf({ name, claims, header }: InputFacts): string {
  const station =
    (claims?.style === "long" ? claims.station : markerStation(header)) ?? claims?.station ?? looseStation(header);
  if (station && /^[A-Z0-9]+$/.test(station)) return station;
  throw new BadDataError(
    "unnamed",
    "neither the file's name nor a marker name gives a station; send it under a RINEX name",
    { file: name },
  );
}

/** The name's period where the data fits it, else the data's. Undefined if that runs over several days. */
export function periodFor({ claims }: InputFacts, summary: Summary): Period | undefined {
  const claimed = claims && claimedPeriod(claims);
  const withinLimits = claimed && (claimed.duration < DAY || (claimed.duration === DAY && claimed.start % DAY === 0));
  if (summary.kind === "nav") {
    if (!claimed) return { start: floorTo(summary.middle, DAY), duration: DAY };
    if (!withinLimits) return undefined;
    const { start, duration } = claimed;
    const margin = duration < DAY ? NAVIGATION_MARGIN : HOUR;
    return summary.middle >= start - margin && summary.middle < start + duration + margin
      ? claimed
      : { start: floorTo(summary.middle, duration), duration };
  }
  // Many receivers close a file with the first epoch of the next.
  const [first, last] = [nominalSecond(summary.first), nominalSecond(summary.last)];
  if (
    withinLimits &&
    first >= claimed.start &&
    first < claimed.start + claimed.duration &&
    last <= claimed.start + claimed.duration
  )
    return claimed;
  const real = realPeriod(summary);
  return real.duration < DAY || floorTo(first, DAY) === floorTo(last - 1, DAY) ? periodOfData(summary) : undefined;
}

/** For data of at most a day that has no name to go by. Only what all but fills a day is named as one. */
export function periodOfData(summary: Summary): Period {
  const real = realPeriod(summary);
  const least = summary.kind === "nav" ? DAY - 2 * HOUR : DAY;
  return real.duration >= least
    ? { start: floorTo(summary.middle, DAY), duration: DAY }
    : { ...real, start: floorTo(real.start, 60) };
}

/** What a part counts as covering: the period of its name, and all of its data but an epoch that closes it. */
export function coverageOf(named: Period, summary: Summary, byData: boolean): Period {
  if (!byData || summary.kind === "nav") return { ...named, duration: Math.max(1, named.duration) };
  const start = nominalSecond(summary.first);
  return {
    start,
    duration: Math.max(1, Math.ceil(milliseconds(summary.last) / 1000 + (summary.interval ?? 1) - 0.005) - start),
  };
}

export function stemFor(input: InputFacts, station: string, { header, summary }: Product, period: Period): string {
  const { claims } = input;
  const stated = claims?.interval ?? statedInterval(input.header);
  const sparse =
    stated && summary.interval && summary.epochs <= FEW_EPOCHS && Number.isInteger(summary.interval / stated);
  const letters = [claims?.kind === summary.kind ? claims.system : undefined, header.system];
  const system =
    letters.find((letter) => letter === "M" || (letter && SYSTEMS.includes(letter) && letter === summary.systems)) ??
    "M";
  return formatLongName({
    station,
    source: claims?.source ?? "R",
    start: period.start,
    period: period.duration,
    interval: sparse ? stated : (summary.interval ?? stated),
    kind: summary.kind,
    system,
  });
}
