import { type Finding, type IndexRecord, warning } from "../documents/record.ts";

const LISTED = 8;

/** For the receipt of a file that takes a name from another. Its record cannot say it, being the same in any order. */
export function findingsOfReplacing(old: IndexRecord, fresh: IndexRecord): Finding[] {
  const satellites = ({ timeline }: IndexRecord): string[] => timeline.map(({ satellite }) => satellite);
  const losses = [
    fewer("satellites", satellites(old), satellites(fresh)),
    fewer("types", old.codes, fresh.codes),
    fresh.epochs < old.epochs && fresh.type !== "nav" ? `epochs, ${fresh.epochs} against ${old.epochs}` : [],
  ].flat();
  const message = `${fresh.name} has fewer ${losses.join(", and fewer ")}, than the file that it replaces`;
  if (losses.length > 0) return [warning("replaced-by-less", message)];
  const what = old.receipt ? `the upload of ${old.uploadedAt.slice(0, 16)}Z` : `a ${old.origin} file`;
  return [{ ...warning("replaced", `${fresh.name} replaces ${what}`), severity: "notice" }];
}

function fewer(what: string, old: readonly string[], fresh: readonly string[]): string[] {
  const lost = old.filter((item) => !fresh.includes(item));
  const listed = lost.slice(0, LISTED).join(" ") + (lost.length > LISTED ? " …" : "");
  return fresh.length < old.length ? [`${what}, ${fresh.length} against ${old.length} (without ${listed})`] : [];
}
