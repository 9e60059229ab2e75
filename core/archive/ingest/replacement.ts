import { type Finding, type IndexRecord, newWarning } from "../documents/index-record.ts";

const MAX_LISTED_ITEMS = 8;

/**
 * Returns the finding for the receipt of a file that replaces a published file. It is a warning if the new file has
 * less data. The finding is not put in the index record, which must not depend on the order of uploads.
 */
export function describeReplacement(old: IndexRecord, fresh: IndexRecord): Finding[] {
  const satellites = ({ timeline }: IndexRecord): string[] => timeline.map(({ satellite }) => satellite);
  const losses = [
    describeLoss("satellites", satellites(old), satellites(fresh)),
    describeLoss("types", old.codes, fresh.codes),
    fresh.epochs < old.epochs && fresh.type !== "nav" ? `epochs, ${fresh.epochs} against ${old.epochs}` : [],
  ].flat();
  const message = `${fresh.name} has fewer ${losses.join(", and fewer ")}, than the file that it replaces`;
  if (losses.length > 0) return [newWarning("replaced-by-less", message)];
  const what = old.receipt ? `the upload of ${old.uploadedAt.slice(0, 16)}Z` : `a ${old.origin} file`;
  return [{ ...newWarning("replaced", `${fresh.name} replaces ${what}`), severity: "notice" }];
}

function describeLoss(what: string, old: readonly string[], fresh: readonly string[]): string[] {
  const lost = old.filter((item) => !fresh.includes(item));
  const listed = lost.slice(0, MAX_LISTED_ITEMS).join(" ") + (lost.length > MAX_LISTED_ITEMS ? " …" : "");
  return fresh.length < old.length ? [`${what}, ${fresh.length} against ${old.length} (without ${listed})`] : [];
}
