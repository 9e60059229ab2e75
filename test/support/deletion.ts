import { gunzipSync } from "node:zlib";
import { parseQuery } from "../../core/archive/catalog/filters.ts";
import { finishPurge, planPurge } from "../../core/archive/purge/finish.ts";
import { selectForPurge } from "../../core/archive/purge/select.ts";
import { extractMembers } from "../../core/rinex/input/members.ts";
import { withScratch } from "../../core/rinex/input/scratch.ts";

/** Purges as the command does, in a test archive. Returns the selection. */
export async function purge({ archive, local }, filters, receipts = []) {
  const selection = await selectForPurge(archive.store, parseQuery(filters), receipts);
  await finishPurge(
    archive,
    planPurge(selection, "a test", { actor: "anna", reason: "an order" }),
    local.waitUntilIdle,
  );
  await local.waitUntilIdle();
  return selection;
}

const unzipped = (bytes) => (bytes[0] === 0x1f && bytes[1] === 0x8b ? unzipped(gunzipSync(bytes)) : bytes);

/** Returns the text of an object, and that of each file in it if it is compressed, a zip or a tar. */
export async function textsOf(bytes) {
  const texts = [unzipped(bytes).toString("latin1")];
  if (!texts[0].startsWith("PK") && texts[0].slice(257, 262) !== "ustar") return texts;
  await withScratch(async (scratch) => {
    for (const member of await extractMembers({ name: "object", open: () => ReadableStream.from([bytes]) }, scratch))
      texts.push(unzipped(Buffer.concat(await Array.fromAsync(member.open()))).toString("latin1"));
  });
  return texts;
}

/** Returns the keys of all objects in both buckets that contain a text. */
export async function findText({ store, drop }, text) {
  const found = [];
  for (const bucket of [drop, store])
    for (const { key } of await bucket.listAll(""))
      if ((await textsOf((await bucket.read(key)).bytes)).some((each) => each.includes(text))) found.push(key);
  return found;
}
