import { metresBetween } from "../../gnss/geodesy.ts";
import { BadDataError, type Remedy } from "../../rinex/errors.ts";
import { markerStation, timeSystem } from "../../rinex/header/facts.ts";
import { KIND_NAMES } from "../../rinex/kind.ts";
import { formatDistance, MAX_SAME_SITE_METRES, markerPositionOf } from "../model/marker-position.ts";
import type { InputInfo } from "../model/product.ts";
import { exactMarkerStation, isSameStation, markerName } from "../model/station.ts";

/**
 * Throws if the inputs differ in kind, time system, station or position. With the `site` option, the caller declares
 * that they are from one station, so station and position are not compared. For navigation data, only the kind is
 * compared.
 */
export function checkSpliceable(inputs: readonly InputInfo[], site: string | undefined): void {
  const [first, ...others] = inputs;
  const firstWithPosition = inputs.find(({ header }) => markerPositionOf(header.records)) ?? first;
  for (const other of others) {
    const refuseOnMismatch = (reference: InputInfo, cause: string | undefined, remedy?: Remedy): void => {
      if (!cause) return;
      const message = `cannot be spliced with ${reference.name}: ${cause}`;
      throw new BadDataError("inputs-differ", message, { file: other.name, remedy });
    };
    refuseOnMismatch(first, describeDataMismatch(other, first));
    if (site || first.header.kind === "nav") continue;
    refuseOnMismatch(first, describeStationMismatch(other, first), "site-to-splice");
    refuseOnMismatch(firstWithPosition, describePositionMismatch(other, firstWithPosition), "site-to-splice");
  }
}

function describeDataMismatch({ header: actual }: InputInfo, { header: expected }: InputInfo): string | undefined {
  if (actual.kind !== expected.kind)
    return `this is ${KIND_NAMES[actual.kind]} data, that is ${KIND_NAMES[expected.kind]} data`;
  // The time systems of Galileo, QZSS and NavIC are aligned with GPS time.
  const [a, b] = [actual, expected].map((header) => timeSystem(header).replace(/GAL|QZS|IRN/, "GPS"));
  return a === b || actual.kind === "nav" ? undefined : `this is in ${a} time, that is in ${b} time`;
}

function describeStationMismatch(other: InputInfo, first: InputInfo): string | undefined {
  // Free-text marker names of different stations may start with the same word, as PORT NORTH and PORT SOUTH do. So two
  // free-text names count only if they are equal.
  const bothFreeText = [other, first].every(({ header }) => !exactMarkerStation(header));
  const compareMarkers = !bothFreeText || markerName(other.header) === markerName(first.header);
  const namesOf = ({ station, header }: InputInfo): string[] =>
    [station, compareMarkers ? markerStation(header) : undefined].filter((name) => name !== undefined);
  const actual = namesOf(other);
  const expected = namesOf(first);
  const shareAName = actual.some((name) => expected.some((known) => isSameStation(name.slice(0, 4), known)));
  return actual.length > 0 && expected.length > 0 && !shareAName
    ? `this is station ${actual[0]}, that is ${expected[0]}`
    : undefined;
}

function describePositionMismatch(...inputs: [InputInfo, InputInfo]): string | undefined {
  const [a, b] = inputs.map(({ header }) => markerPositionOf(header.records));
  const distance = a && b ? metresBetween(a, b) : 0;
  return distance > MAX_SAME_SITE_METRES ? `their positions lie ${formatDistance(distance)} apart` : undefined;
}
