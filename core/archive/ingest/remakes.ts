// Records when and why an upload's product was made again with other bytes. The entries are part of the upload record,
// so a rebuild gives the same history and the same time of modification.

import { isDeepStrictEqual } from "node:util";
import { PREFIX, STATION_SETTINGS_KEY } from "../bucket/keys.ts";
import { configKey } from "../documents/config.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import type { Rules } from "../documents/rules.ts";
import type { Intake } from "../documents/upload-record.ts";

type Product = Intake["products"][number];
type Result = Pick<Intake, "products" | "rules" | "releases">;

const STATION_ID_LENGTH = 9;

/** The configuration files that can change the bytes of a product, each with the start of its key. */
const CONFIG_FILES = {
  "the site log": PREFIX.siteLogs,
  "the station table": configKey("stations"),
  "the crux file": configKey("crux"),
  "the station settings": STATION_SETTINGS_KEY,
};

/** Returns the products of `next`. Each has its earlier remakes, and a new one if its bytes differ. */
export function withRemakes(prior: Result, next: Result): Product[] {
  const time = new Date().toISOString();
  const names = new Set(next.products.map(({ name }) => name));
  const byName = new Map(prior.products.map((product) => [product.name, product]));
  const retiredByData = new Map(
    prior.products.filter(({ name }) => !names.has(name)).map((product) => [identifyData(product), product]),
  );
  const reason = describeCause(prior, next);
  return next.products.map((product) => {
    const earlier = byName.get(product.name) ?? retiredByData.get(identifyData(product));
    const remakes = [...(earlier?.remakes ?? [])];
    // A record of an early release has no checksum to compare with.
    if (earlier?.sha256 && earlier.sha256 !== product.sha256) remakes.push({ time, reason });
    return remakes.length > 0 ? { ...product, remakes } : product;
  });
}

/** Returns a text that stays the same when a product moves to another station. */
function identifyData({ name, file }: Product): string {
  return `${name.slice(STATION_ID_LENGTH)} ${file}`;
}

function describeCause(prior: Result, next: Result): string {
  const changes = prior.rules && next.rules ? listChangedRules(prior.rules, next.rules) : [];
  const causes = changes.length > 0 ? [`${new Intl.ListFormat("en").format(changes)} had changed`] : [];
  if (next.releases.length > prior.releases.length) causes.push("the operator had released the upload");
  return causes.join(", and ") || "another release of the software writes it differently";
}

function listChangedRules(before: Rules, after: Rules): string[] {
  const changedKeys = Object.keys({ ...before.files, ...after.files }).filter(
    (key) => before.files[key] !== after.files[key],
  );
  const changes = Object.entries(CONFIG_FILES).flatMap(([description, start]) =>
    changedKeys.some((key) => key.startsWith(start)) ? description : [],
  );
  if (before.correctFromSiteLog !== after.correctFromSiteLog) changes.push("the setting correctFromSiteLog");
  if (!isDeepStrictEqual(before.renamed, after.renamed)) changes.push("the ID of the station");
  return changes;
}

/** Returns a function that adds the time of the last remake to the index record of one of an intake's products. */
export function createRemakeStamp(intake: Intake | null): (record: IndexRecord) => IndexRecord {
  const times = new Map(intake?.products.map(({ name, remakes }) => [name, remakes?.at(-1)?.time]));
  return (record) => {
    const remadeAt = times.get(record.name);
    return remadeAt ? { ...record, remadeAt } : record;
  };
}
