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

/** Returns a station's day as `[name, text]` parts, which are small enough to be used in many tests. */
export function dayInParts(seconds = 21_600, spec = {}, simulate = observations, type = "GO") {
  return splitDay(spec.station ?? "SIMA00DEU", spec.day ?? "2025-01-01T00:00:00Z", seconds).map((part) => {
    const stretch = { systems: "G", interval: 300, ...spec, ...part };
    return [`${longNameOf(stretch, type)}.rnx`, simulate(stretch)];
  });
}

/** Returns a list with one message if a function's call writes an object that the table of stored objects lacks. */
function unlistedOf(name, method, [address]) {
  const isUnlisted = method === "put" && address.bucket === "archive" && !kindOf(address.key);
  return isUnlisted ? [`${name} wrote ${address.key}, which is of no kind in the table`] : [];
}

/**
 * Starts a local archive, and checks each call of its handlers against their deployed policies and the table of stored
 * objects. `close` fails if a call broke either.
 */
export async function openArchive(folder, options = {}) {
  const denied = [];
  const happenings = [];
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

/** Starts only the S3 server of the buckets. No function handles their events. */
export async function bareServer(folder, served = {}) {
  const disk = await openDisk(folder, {}, () => {});
  const failed = (error) => void console.error(error);
  return { disk, ...(await startServer(0, undefined, { disk, onError: failed, ...served })) };
}

/** Opens an archive that is closed when the current test ends. */
export async function testArchive(folder, options) {
  const archive = await openArchive(folder, options);
  onTestFinished(archive.close);
  return archive;
}

/** Returns the text of every object under these prefixes, by key. */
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
