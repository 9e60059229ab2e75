import { gunzipSync } from "node:zlib";
import { expect, onTestFinished } from "vitest";
import { productKey } from "../../core/archive/bucket/keys.ts";
import { parseQuery } from "../../core/archive/catalog/filters.ts";
import { search } from "../../core/archive/catalog/search.ts";
import { readChanges } from "../../core/archive/documents/event-log.ts";
import { readReceipts, receiptIdsFor } from "../../core/archive/documents/receipt-store.ts";
import { readRecord } from "../../core/archive/publish/publish.ts";
import { kindOf } from "../../core/archive/state/kinds.ts";
import { splitDay } from "../../fixtures/network.ts";
import { longNameOf } from "../../fixtures/text.ts";
import { startLocalArchive } from "../../infra/local/archive.ts";
import { openDisk } from "../../infra/local/disk/open.ts";
import { startServer } from "../../infra/local/server/server.ts";
import { bytes, observations, through } from "./samples.ts";
import { deniedOf } from "./stack.ts";

export const DAILY = "SIMA00DEU_R_20250010000_01D_05M_GO.crx.gz";

/** A day of a station as `[name, text]` parts, small enough for many tests. */
export function dayInParts(seconds = 21_600, spec = {}, simulate = observations, type = "GO") {
  return splitDay(spec.station ?? "SIMA00DEU", spec.day ?? "2025-01-01T00:00:00Z", seconds).map((part) => {
    const stretch = { systems: "G", interval: 300, ...spec, ...part };
    return [`${longNameOf(stretch, type)}.rnx`, simulate(stretch)];
  });
}

/** What of a function's call writes an object that the table of stored objects does not list. */
function unlistedOf(name, method, [address]) {
  const isUnlisted = method === "put" && address.bucket === "archive" && !kindOf(address.key);
  return isUnlisted ? [`${name} wrote ${address.key}, which is of no kind in the table`] : [];
}

/** A local archive whose handlers are held to their deployed policies, and to the table of stored objects. `close` fails if one overstepped. */
export async function openArchive(folder, options = {}) {
  const [denied, happenings] = [[], []];
  const local = await startLocalArchive({
    folder,
    threads: 0,
    observe: (happening) => happenings.push(happening),
    ...options,
    intercept(...call) {
      denied.push(...deniedOf(...call), ...unlistedOf(...call));
      return options.intercept?.(...call);
    },
  });
  const { archive } = local;
  const { store } = archive;
  return {
    // The promise tests are never edited, and they call `waitUntilIdle` by the name `settle`.
    local: Object.assign(local, { settle: local.waitUntilIdle }),
    archive,
    store,
    happenings,
    url: local.url,
    async drop(...files) {
      for (const [key, content] of files) await archive.drop.write(key, bytes(content));
      await local.waitUntilIdle();
    },
    async sweep() {
      await local.sweep("all");
      await local.waitUntilIdle();
    },
    receipts: async (key) => readReceipts(store, await receiptIdsFor(store, key)),
    record: (name) => readRecord(archive, name),
    keys: async (prefix) => (await store.listAll(prefix)).map(({ key }) => key),
    names: async (filters = {}) =>
      (await search(store, parseQuery(filters), { limit: 1000 })).rows.map(({ name }) => name),
    async text(name) {
      const packed = (await store.read(productKey(name))).bytes;
      return name.includes(".crx") ? (await through(packed)).text : gunzipSync(packed).toString("latin1");
    },
    async close() {
      await local.close();
      expect(denied).toEqual([]);
    },
  };
}

/** The buckets' server, with no function behind it. */
export async function bareServer(folder, served = {}) {
  const disk = await openDisk(folder, {}, () => {});
  const failed = (error) => void console.error(error);
  return { disk, ...(await startServer(0, undefined, { disk, onError: failed, ...served })) };
}

/** For one test. */
export async function testArchive(folder, options) {
  const archive = await openArchive(folder, options);
  onTestFinished(archive.close);
  return archive;
}

/** Every object under these prefixes, as text. */
export async function contentsOf(store, ...prefixes) {
  const keys = (await Promise.all(prefixes.map((prefix) => store.listAll(prefix)))).flat().map(({ key }) => key);
  return Object.fromEntries(
    await Promise.all(keys.map(async (key) => [key, (await store.read(key)).bytes.toString("latin1")])),
  );
}

export async function changesOf(store, from = undefined) {
  const { events, cursor } = await readChanges(store, from);
  return events.length === 0 ? [] : [...events, ...(await changesOf(store, cursor))];
}
