import { BadDataError } from "../../rinex/errors.ts";
import { parseSpan } from "../../rinex/file-name.ts";
import { withScratch } from "../../rinex/input/scratch.ts";
import { DAY } from "../../rinex/time.ts";
import { dayPath, manifestKey, type StreamDay } from "../bucket/keys.ts";
import { readSettings } from "../documents/config.ts";
import {
  activeParts,
  isDue,
  type Manifest,
  markSpliced,
  missingPeriods,
  type Part,
  readManifest,
} from "../documents/manifest.ts";
import { closeUpTo } from "../documents/open-days.ts";
import { madeRank } from "../documents/rank.ts";
import { iso } from "../publish/describe.ts";
import { fetchProducts } from "../publish/fetch.ts";
import { readRecord, withdraw } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";
import { startSplice } from "../runtime/start.ts";
import { make, type Recipe } from "./make.ts";

const SAMPLED_SECONDS = 30;

/** Splices a day as its manifest stands now, whichever revision the workflow was started for. */
export async function spliceDay(archive: Archive, day: StreamDay): Promise<void> {
  const { store } = archive;
  const manifest = await readManifest(store, day);
  if (!manifest) return;
  const { revision } = manifest;
  let error: string | undefined;
  try {
    if (!(await publishDay(archive, manifest))) return;
  } catch (caught) {
    if (!(caught instanceof BadDataError)) throw caught;
    error = caught.message;
    archive.observe({ what: "bad-data", key: manifestKey(day), detail: error });
  }
  const marked = await markSpliced(store, day, { revision, ...(error && { error }) });
  await closeUpTo(store, day, revision);
  // A part that came during a first splice found the day not yet spliced, and so did not start another.
  if (marked && isDue(marked)) await startSplice(archive, marked);
}

function dailyStem({ stream, day }: StreamDay): string {
  return stream.replace(/^(\w{9}_\w)_/, `$1_${dayPath(day, "")}0000_01D_`);
}

/** False if a part is being replaced: its ingest will then change the manifest, and the day stays open. */
async function publishDay(archive: Archive, manifest: Manifest): Promise<boolean> {
  const { stream, day, revision } = manifest;
  const { quality, sampleHighRate } = await readSettings(archive.store);
  const stem = dailyStem(manifest);
  const navigation = stream.endsWith("N");
  const rate = navigation ? undefined : parseSpan(stream.split("_")[2]);
  const sampledStem =
    sampleHighRate && stream.endsWith("O") && rate && rate < SAMPLED_SECONDS
      ? stem.replace(/_\w{3}(_\w\w)$/, "_30S$1")
      : undefined;
  const targets = [
    { stem, origin: "spliced" as const },
    ...(sampledStem ? [{ stem: sampledStem, origin: "derived" as const }] : []),
  ];
  const extension = stream.endsWith("O") ? ".crx.gz" : ".rnx.gz";

  // The newest last, since of two overlapping parts of equal length the later input wins.
  const parts = activeParts(manifest).sort((a, b) => a.start - b.start || (a.rank < b.rank ? -1 : 1));
  if (parts.length === 0) {
    for (const { stem, origin } of targets) {
      const rank = madeRank(origin, revision);
      await withdraw(archive, stem + extension, (holder) => holder[0] === rank[0] && holder < rank);
    }
    return true;
  }

  const wanted: typeof targets = [];
  for (const target of targets)
    if (!(await isInPlace(archive, target.stem + extension, madeRank(target.origin, revision)))) wanted.push(target);
  if (wanted.length === 0) return true;
  return withScratch(async (scratch) => {
    const sources = (await fetchProducts(archive.store, parts, scratch)).filter((source) => source !== undefined);
    if (sources.length < parts.length) return false;
    for (const { stem, origin } of wanted) {
      // Navigation records belong to the day that logged them, whatever their epochs.
      const options = navigation
        ? { navigationStatistics: false }
        : {
            begin: iso(day),
            duration: DAY,
            ...(origin === "derived" && { sampling: SAMPLED_SECONDS, carryLossOfLock: true }),
          };
      const provenance = {
        ...ofParts(parts),
        origin,
        madeBy: { kind: "day" as const, stream, day },
        rank: madeRank(origin, revision),
        missing: missingPeriods(manifest),
      };
      await make(archive, { sources, options, quality, stemOf: () => stem, provenance }, scratch);
    }
    return true;
  });
}

/** Whether this revision or something better is already published, as a station's own daily file is. */
async function isInPlace(archive: Archive, name: string, rank: string): Promise<boolean> {
  const record = await readRecord(archive, name);
  return (
    record !== undefined &&
    record.rank >= rank &&
    ((await archive.store.head(record.key))?.metadata.rank ?? "") >= record.rank
  );
}

function ofParts(parts: readonly Part[]): Omit<Recipe["provenance"], "origin" | "madeBy" | "rank"> {
  const statuses = parts.map(({ metadataStatus }) => metadataStatus);
  const differences = new Map(
    parts.flatMap(({ metadataDifferences }) => metadataDifferences).map((entry) => [JSON.stringify(entry), entry]),
  );
  return {
    uploadedAt: parts.map(({ uploadedAt }) => uploadedAt).reduce((a, b) => (Date.parse(a) > Date.parse(b) ? a : b)),
    originals: [...new Set(parts.flatMap(({ originals }) => originals))],
    parts: parts.map(({ name, sha256 }) => ({ name, sha256 })),
    partWarnings: parts.reduce((sum, { warnings }) => sum + warnings, 0),
    metadataStatus: statuses.includes("invalid")
      ? "invalid"
      : statuses.includes("unvalidated")
        ? "unvalidated"
        : "valid",
    metadataDifferences: [...differences.values()],
  };
}
