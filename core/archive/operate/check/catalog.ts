// Compares the shards with the index records, the site documents with the shards, and the summary with the site
// documents.

import { parseProductName } from "../../bucket/names.ts";
import { parseShardKey, STATIONS_KEY, shardKeysOf } from "../../catalog/shards.ts";
import { siteKey } from "../../catalog/site.ts";
import type { Inventory } from "./inventory.ts";
import { hashOfRow, type KnownRecord } from "./products.ts";

export async function checkCatalog(inventory: Inventory, records: ReadonlyMap<string, KnownRecord>): Promise<void> {
  const reportRow = (key: string, name: string, what: string): void =>
    inventory.report({ kind: "stale-catalog", key, message: `the row of ${name} ${what}` });

  const unseen = new Set([...records.keys()].flatMap((name) => shardKeysOf(name).map((key) => `${key} ${name}`)));
  /** For each site, the revision of each of its shards. */
  const shardsOfSites = new Map<string, Map<string, number>>();
  await inventory.read("shard", ({ rows, revision }, key) => {
    const shard = parseShardKey(key);
    if (shard?.site) shardsOfSites.set(shard.site, (shardsOfSites.get(shard.site) ?? new Map()).set(key, revision));
    for (const row of shard ? rows : []) {
      if (!unseen.delete(`${key} ${row.name}`)) reportRow(key, row.name, "has no record");
      else if (records.get(row.name)?.row !== hashOfRow(row)) reportRow(key, row.name, "differs from its index record");
    }
  });
  for (const [key, name] of [...unseen].map((entry) => entry.split(" "))) reportRow(key, name, "is missing");

  const siteRevisions = new Map<string, number>();
  await inventory.read("site", ({ site, revision, shards }, key) => {
    const stored = shardsOfSites.get(site) ?? new Map<string, number>();
    shardsOfSites.delete(site);
    siteRevisions.set(site, revision);
    const isBehind = [...stored].some(([shard, newest]) => (shards[shard]?.revision ?? -1) < newest);
    const hasLostShard = Object.entries(shards).some(
      ([shard, { digests }]) => digests.length > 0 && !stored.has(shard),
    );
    if (isBehind || hasLostShard)
      inventory.report({ kind: "stale-catalog", key, message: "it does not match the shards of its site" });
  });
  for (const site of shardsOfSites.keys())
    await inventory.reportMissing({ key: siteKey(site), message: "a site with shards must have this document" });

  const stations = new Set([...records.keys()].map((name) => parseProductName(name).station));
  await inventory.read("summary", (summary) => {
    for (const { station } of summary.stations)
      if (!stations.delete(station)) reportRow(STATIONS_KEY, station, "has no record");
    for (const [site, revision] of siteRevisions)
      if ((summary.revisions[site] ?? 0) < revision)
        reportRow(STATIONS_KEY, site, "is older than the document of its site");
  });
  for (const station of stations) reportRow(STATIONS_KEY, station, "is missing");
}
