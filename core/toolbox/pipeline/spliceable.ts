import { metresBetween } from "../../gnss/geodesy.ts";
import { BadDataError, type Remedy } from "../../rinex/errors.ts";
import { markerStation, timeSystem } from "../../rinex/header/facts.ts";
import { KIND_NAMES } from "../../rinex/kind.ts";
import { formatDistance, MAX_SAME_SITE_METRES, markerPositionOf } from "../model/marker-position.ts";
import type { InputInfo } from "../model/product.ts";
import { exactMarkerStation, isSameStation, markerName } from "../model/station.ts";

/** Refuses inputs that cannot be spliced. With a `site`, the caller vouches that they are of one station. */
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

function describeDataMismatch({ header: own }: InputInfo, { header: wanted }: InputInfo): string | undefined {
  if (own.kind !== wanted.kind) return `this is ${KIND_NAMES[own.kind]} data, that is ${KIND_NAMES[wanted.kind]} data`;
  // Galileo, QZSS and NavIC time run with GPS time.
  const [a, b] = [own, wanted].map((header) => timeSystem(header).replace(/GAL|QZS|IRN/, "GPS"));
  return a === b || own.kind === "nav" ? undefined : `this is in ${a} time, that is in ${b} time`;
}

function describeStationMismatch(other: InputInfo, first: InputInfo): string | undefined {
  // The first words of two marker names that are free text may well agree, as in PORT NORTH and PORT SOUTH.
  const bothFreeText = [other, first].every(({ header }) => !exactMarkerStation(header));
  const compareMarkers = !bothFreeText || markerName(other.header) === markerName(first.header);
  const [own, wanted] = [other, first].map(({ station, header }) =>
    [station, compareMarkers ? markerStation(header) : undefined].filter((name) => name !== undefined),
  );
  const related = own.some((name) => wanted.some((known) => isSameStation(name.slice(0, 4), known)));
  return own.length > 0 && wanted.length > 0 && !related
    ? `this is station ${own[0]}, that is ${wanted[0]}`
    : undefined;
}

function describePositionMismatch(...inputs: [InputInfo, InputInfo]): string | undefined {
  const [a, b] = inputs.map(({ header }) => markerPositionOf(header.records));
  const distance = a && b ? metresBetween(a, b) : 0;
  return distance > MAX_SAME_SITE_METRES ? `their positions lie ${formatDistance(distance)} apart` : undefined;
}
