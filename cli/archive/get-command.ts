import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import pMap from "p-map";
import { productKey } from "../../core/archive/bucket/keys.ts";
import { CHECKSUM_LISTS } from "../../core/archive/catalog/folders.ts";
import { originalFileName } from "../../core/archive/catalog/originals.ts";
import type { Row } from "../../core/archive/catalog/row.ts";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { type Client, pathOf, unlessNotFound } from "./client/client.ts";
import { readArchive, type Where } from "./connect.ts";
import { downloadBy, fetchInto, sha256Of, type Wanted } from "./fetch.ts";
import { count, printable, say } from "./print.ts";
import { type Filters, filtersOf, find } from "./search-commands.ts";

const CONCURRENCY = { concurrency: 6 };

interface GetOptions extends Where, Filters {
  out: string;
  tree?: boolean;
  /** True for those of the matches, or the ids of receipts. */
  original?: true | string[];
}

export async function get(options: GetOptions): Promise<number> {
  const { out, tree, original } = options;
  const filters = filtersOf(options);
  if (Array.isArray(original) && Object.keys(filters).length > 0)
    throw new UsageError("give receipts or filters, not both", { option: "original" });
  return readArchive(options, async (client) => {
    const rows = Array.isArray(original) ? [] : await find(client, filters);
    const receipts = Array.isArray(original)
      ? await pMap(original, (id) => client.get<Receipt>(pathOf`/api/receipts/${id}`), CONCURRENCY)
      : original && (await receiptsBehind(client, rows));
    const wanted = receipts
      ? await placeOriginals(receipts, out)
      : rows.map(({ name, size, sha256 }) => ({
          source: pathOf`/api/files/${name}/download`,
          path: tree ? productKey(name) : name,
          size,
          sha256,
        }));

    const { fetched, failures } = await fetchInto(downloadBy(client), wanted, out);
    if (tree) await writeSums(client, wanted, out);
    for (const failure of failures) process.stderr.write(`rnx-archive: ${printable(failure)}\n`);
    const there = wanted.length - fetched - failures.length;
    say(
      wanted.length === 0
        ? "No file matches."
        : `${count(fetched, "file")} fetched into ${out} and verified${there ? `, ${there} already there` : ""}`,
    );
    return failures.length > 0 || wanted.length === 0 ? 1 : 0;
  });
}

/** Returns the receipts of the uploads that these files were made of, each once. */
async function receiptsBehind(client: Client, rows: readonly Row[]): Promise<Receipt[]> {
  const ofFile = async ({ name }: Row): Promise<Receipt[]> =>
    (await unlessNotFound(client.get<Receipt[]>(pathOf`/api/files/${name}/receipts`))) ?? [];
  const receipts = (await pMap(rows, ofFile, CONCURRENCY)).flat();
  return [...new Map(receipts.map((receipt) => [receipt.id, receipt])).values()];
}

/**
 * Senders choose these names. So one that is hidden, or that other bytes have already, on disk or among the wanted,
 * goes into a folder named for its checksum.
 */
async function placeOriginals(receipts: readonly Receipt[], out: string): Promise<Wanted[]> {
  const wanted = new Map<string, Wanted>();
  for (const receipt of receipts.toSorted((a, b) => Date.parse(a.upload.time) - Date.parse(b.upload.time))) {
    const { original, id } = receipt;
    if (!original) throw new UsageError(`the upload ${id} was deleted before it could be read`, { option: "original" });
    const name = originalFileName(receipt);
    const holder = wanted.get(name.toLowerCase())?.sha256 ?? (await holderOf(join(out, name))) ?? original.sha256;
    const free = holder === original.sha256 && !name.startsWith(".");
    const path = free ? name : `${original.sha256.slice(0, 12)}/${name}`;
    if (!free && !wanted.has(path.toLowerCase()))
      process.stderr.write(`rnx-archive: the name ${name} is hidden or taken; this upload is ${path}\n`);
    wanted.set(path.toLowerCase(), { ...original, source: pathOf`/api/receipts/${id}/original`, path });
  }
  return [...wanted.values()];
}

/** The checksum of what lies at a path, if anything does. */
async function holderOf(path: string): Promise<string | undefined> {
  const found = statSync(path, { throwIfNoEntry: false });
  return found && (found.isFile() ? sha256Of(path) : "");
}

/** Each list has those of the archive's files that lie in its folder here, whichever call brought them. */
async function writeSums(client: Client, wanted: readonly Wanted[], out: string): Promise<void> {
  const write = async (folder: string): Promise<void> => {
    const isHere = (line: string): boolean => line !== "" && existsSync(join(out, folder, line.split("  ")[1]));
    for (const list of Object.keys(CHECKSUM_LISTS)) {
      const all = (await unlessNotFound(client.getText(`/${folder}/${list}`))) ?? "";
      const lines = all.split("\n").filter(isHere);
      const path = join(out, folder, list);
      const text = `${lines.join("\n")}\n`;
      if (lines.length > 0 && (!existsSync(path) || readFileSync(path, "utf8") !== text)) writeFileSync(path, text);
    }
  };
  await pMap(new Set(wanted.map(({ path }) => posix.dirname(path))), write, CONCURRENCY);
}
