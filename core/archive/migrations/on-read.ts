// Converts a document of an earlier format when it is read, so that all other code handles only the current schema.
// These conversions need only the document itself. The conversions that need more are in prepare.ts and steps.ts.

import { DAY, formatIso, timeAt } from "../../rinex/time.ts";
import { PREFIX } from "../bucket/keys.ts";
import { periodOfName } from "../bucket/names.ts";

type Stored = Record<string, unknown>;

/** The first prefix that matches a key applies. */
const CONVERSIONS: ReadonlyArray<[prefix: string, convert: (stored: Stored) => Stored]> = [
  [PREFIX.records, convertRecord],
  [PREFIX.manifests, convertManifest],
  [`${PREFIX.catalog}stations.json`, convertSummary],
  [PREFIX.catalog, convertShard],
];

export function convertOnRead(key: string, stored: Stored): Stored {
  return CONVERSIONS.find(([prefix]) => key.startsWith(prefix))?.[1](stored) ?? stored;
}

/**
 * Adds `covers`, which an index record of format 1 lacks. The data of a file may continue past the period in its name.
 */
function convertRecord(record: Stored): Stored {
  if (record.covers) return record;
  const { start, duration } = periodOfName(String(record.name));
  const lastEpoch = record.type === "nav" ? 0 : Math.ceil(Date.parse(String(record.lastEpoch)) / 1000) || 0;
  const iso = (seconds: number): string => formatIso(timeAt(seconds));
  return { ...record, covers: { since: iso(start), until: iso(Math.max(start + duration, lastEpoch)) } };
}

/**
 * A manifest of format 1 lists removed parts as `retired`, and lacks the times of its last change and its last part.
 */
function convertManifest(manifest: Stored): Stored {
  const all = manifest.parts as Array<{ retired?: boolean; uploadedAt: string }>;
  const newest = Math.max(0, ...all.map(({ uploadedAt }) => Date.parse(uploadedAt)));
  const changedAt = manifest.changedAt ?? new Date(newest).toISOString();
  return { lastPart: changedAt, ...manifest, changedAt, parts: all.filter(({ retired }) => !retired) };
}

/**
 * Before format 4, the summary had no monitoring statistics. These placeholders apply until the step `sites` has run.
 */
function convertSummary(summary: Stored): Stored {
  const monitoring = { end: 0, lastArrival: 0, periodSeconds: DAY, holes: [] };
  const stations = (summary.stations as Stored[]).map((station) => ({ monitoring, ...station }));
  return { revisions: {}, ...summary, stations };
}

/** Before format 4, a shard had no revision, and its outbox was named `untold`. */
function convertShard({ untold, ...shard }: Stored): Stored {
  return { revision: 0, outbox: untold, ...shard };
}
