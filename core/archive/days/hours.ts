import { withScratch } from "../../rinex/input/scratch.ts";
import { calendar, DAY, HOUR } from "../../rinex/time.ts";
import type { Product } from "../../toolbox/index.ts";
import { hourlyNames } from "../bucket/keys.ts";
import { readSettings } from "../documents/config.ts";
import { madeRank } from "../documents/rank.ts";
import { fetchProducts } from "../publish/fetch.ts";
import { readRecord, withdraw } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";
import { make } from "./make.ts";

/** Publishes the hours of a daily file. They yield to a station's own hours, and join no manifest. */
export async function splitIntoHours(archive: Archive, name: string): Promise<void> {
  const record = await readRecord(archive, name);
  if (record?.origin !== "upload") return;
  const { quality } = await readSettings(archive.store);
  const rank = madeRank("derived", record.rank);
  const names = hourlyNames(name);
  const made = new Set<string>();
  const stemOf = ({ period }: Product): string => {
    const hourly = names[calendar(period?.start ?? 0).hour];
    made.add(hourly);
    return hourly.split(".")[0];
  };
  await withScratch(async (scratch) => {
    // If it has been replaced meanwhile, its successor asks for hours of its own.
    const [source] = await fetchProducts(archive.store, [record], scratch);
    if (!source) return;
    const { uploadedAt, originals, sha256, metadataStatus, metadataDifferences } = record;
    const inherited = { uploadedAt, originals, metadataStatus, metadataDifferences, parts: [{ name, sha256 }] };
    const provenance = { ...inherited, origin: "derived" as const, madeBy: { kind: "hours" as const, name }, rank };
    await make(
      archive,
      {
        sources: [source],
        options: { begin: record.periodStart, duration: DAY, split: HOUR },
        quality,
        stemOf,
        provenance,
      },
      scratch,
    );
    for (const hourly of names.filter((each) => !made.has(each)))
      await withdraw(archive, hourly, (holder) => holder < rank);
  });
}
