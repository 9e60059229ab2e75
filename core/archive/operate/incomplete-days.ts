// Lists the recent days on which a monitored station has left out files, and finds where the missing data is.

import pMap from "p-map";
import * as z from "zod";
import { DAY, type Period } from "../../rinex/time.ts";
import { catchLostDocument } from "../bucket/json.ts";
import { parseStream, streamOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { intersect, periodOfRow, readCoverage, subtract } from "../catalog/coverage.ts";
import { findUnpublishedFiles, type GapFile, gapFileOf, gapFileSchema } from "../catalog/gap-files.ts";
import { findAll } from "../catalog/search.ts";
import { recordSchema } from "../documents/index-record.ts";
import { formatIsoSecond, toTimeSpan } from "../publish/describe.ts";
import type { DayWithHoles } from "../watch/stations.ts";

export const incompleteDaySchema = z.object({
  station: z.string(),
  stream: z.string().describe("the station's most complete stream on that day"),
  day: z.string(),
  missing: recordSchema.shape.missingParts.describe("the spans for which the stream has no file"),
  files: z.array(gapFileSchema).describe("the files that have data of those spans, but are not in the daily file"),
});
export type IncompleteDay = z.infer<typeof incompleteDaySchema>;

/**
 * Describes the days with holes, newest first. It costs several requests to find the files of a day, so that is done
 * only for the first `maxSearched` days.
 */
export async function describeIncompleteDays(
  store: Store,
  days: readonly DayWithHoles[],
  maxSearched: number,
): Promise<IncompleteDay[]> {
  const describe = async (entry: DayWithHoles, index: number): Promise<IncompleteDay[]> => {
    const { stream, day } = entry;
    const unsearched = { holes: entry.holes, files: [] };
    const { holes, files } =
      index < maxSearched ? await catchLostDocument(findFilesOfHoles(store, entry), unsearched) : unsearched;
    if (holes.length === 0) return [];
    const { station } = parseStream(stream);
    return [{ station, stream, day: formatIsoSecond(day).slice(0, 10), missing: holes.map(toTimeSpan), files }];
  };
  const newestFirst = days.toSorted((a, b) => b.day - a.day || a.stream.localeCompare(b.stream));
  return (await pMap(newestFirst, describe, { concurrency: 8 })).flat();
}

/** Returns the holes that remain after a look into the station's files, and the files that have their data. */
async function findFilesOfHoles(
  store: Store,
  { stream, day, holes: given }: DayWithHoles,
): Promise<{ holes: Period[]; files: GapFile[] }> {
  const { station, type } = parseStream(stream);
  const published = await findAll(store, { station: [station], type: [type], from: day, to: day + DAY });
  const overlapping = await pMap(
    published.filter((row) => row.origin === "upload" && given.some((hole) => intersect(hole, periodOfRow(row)))),
    async (row) => ({ name: row.name, coverage: await readCoverage(store, row) }),
    { concurrency: 8 },
  );
  // The station's own daily file may have the hours that it did not send, even if that file is not complete.
  const filled = overlapping.filter(({ name }) => streamOf(name) === stream).flatMap(({ coverage }) => coverage);
  const holes = given.flatMap((hole) => subtract(hole, filled));
  const elsewhere = overlapping
    .filter(({ coverage }) => coverage.some((covered) => holes.some((hole) => intersect(hole, covered))))
    .map(({ name }) => gapFileOf(name, "published"));
  const gaps = new Map([[station, holes]]);
  const unpublished = await findUnpublishedFiles(store, { day, types: [type], gaps, published });
  return { holes, files: [...unpublished, ...elsewhere] };
}
