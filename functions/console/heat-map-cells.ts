// Decides how each cell of the availability grid looks.

import { parseStream } from "../../core/archive/bucket/names.ts";
import type { Availability } from "../../core/archive/catalog/availability.ts";
import type { GapFile } from "../../core/archive/catalog/gap-files.ts";
import { describeGapFile } from "../../core/archive/operate/describe-gaps.ts";
import { completenessLevelOf, formatPercent } from "./format.ts";

export const HOUR_MILLISECONDS = 3_600_000;

export type StationRow = Availability["stations"][number];

/**
 * The reasons why a cell has no data. Each key is also a CSS class. The cells differ in sign or pattern, so that a
 * reader can distinguish the reasons without relying on colour.
 */
export const EMPTY_CELLS = {
  outage: { label: "outage", sign: "×" },
  before: { label: "not yet installed", sign: "" },
  ahead: { label: "not due yet", sign: "" },
  retired: { label: "retired", sign: "–" },
  embargoed: { label: "under embargo", sign: "E" },
};

function emptyCellKindOf(row: StationRow, column: number, start: string): keyof typeof EMPTY_CELLS {
  const isDataDue = row.delivered[column] !== null;
  if (isDataDue) return "outage";
  if (start < row.since) return "before";
  if (row.embargoedFrom && start >= row.embargoedFrom && Date.parse(start) < Date.now()) return "embargoed";
  return row.retired ? "retired" : "ahead";
}

/** Returns the files that have data which an hour lacks. */
export function gapFilesOf({ gapFiles = [], delivered }: StationRow, column: number, start: string): GapFile[] {
  if (delivered[column] === 1) return [];
  const time = Date.parse(start);
  return gapFiles.filter(
    ({ since, until }) => Date.parse(since) < time + HOUR_MILLISECONDS && Date.parse(until) > time,
  );
}

/** A cell's CSS class (`kind`), its visible text (`sign`), and the text for its tooltip (`label`). */
interface CellLook {
  kind: string;
  sign: string;
  label: string;
}

export function describeCell(row: StationRow, column: number, start: string): CellLook {
  const look = describeShare(row, column, start);
  const [file] = gapFilesOf(row, column, start);
  if (!file && row.expired?.hours.includes(column))
    return { ...look, label: `${look.label}; its own file has expired, and the daily file has the data` };
  if (!file) return look;
  const signs = { held: "H", withdrawn: "W", published: parseStream(file.stream).source };
  const isOtherSource = file.state !== "published" || signs.published !== parseStream(row.stream ?? file.stream).source;
  const place = `the data ${describeGapFile(file, row.stream)}`;
  if (row.delivered[column]) return { ...look, label: `${look.label}; more of ${place}` };
  return { kind: "elsewhere", sign: isOtherSource ? signs[file.state] : "+", label: `missing; ${place}` };
}

function describeShare(row: StationRow, column: number, start: string): CellLook {
  const share = row.delivered[column];
  // A file whose completeness is not known has the share 0 too, but is no outage.
  const isAverage = row.estimated?.includes(column) || (!row.stream && row.completeness[column] !== null);
  if (share !== null && (share > 0 || isAverage)) {
    // The small addend corrects floating-point error: without it, 0.29 would be shown as 28.
    const sign = share < 1 ? String(Math.floor(share * 100 + 1e-6)) : "";
    return {
      kind: completenessLevelOf(share),
      sign,
      label:
        (row.estimated?.includes(column) ? "about " : "") +
        formatPercent(share) +
        (share > (row.completeness[column] ?? 0) ? " of what is due" : ""),
    };
  }
  const kind = emptyCellKindOf(row, column, start);
  return { kind, ...EMPTY_CELLS[kind] };
}
