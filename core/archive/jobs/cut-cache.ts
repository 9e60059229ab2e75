import { withScratch } from "../../rinex/input/scratch.ts";
import { VERSION } from "../../toolbox/index.ts";
import { FORMAT, readDocument, schemaVersion, writeDocument } from "../bucket/json.ts";
import { digest, PREFIX } from "../bucket/keys.ts";
import type { Store } from "../bucket/store.ts";
import type { Row } from "../catalog/row.ts";
import { planCut, writeCut } from "./cut.ts";
import { type CutNotes, cutNotesSchema } from "./cut-files.ts";
import type { CutRequest } from "./cut-request.ts";

const storedSchema = cutNotesSchema.extend({ schemaVersion });

/** A cut in the bucket, made when first asked for. Its key follows from its sources' checksums, so it is never stale. */
export async function cachedCut(store: Store, asked: CutRequest): Promise<CutNotes & { key: string }> {
  const plan = await planCut(store, asked);
  const { rows, companions, ...terms } = plan;
  const sums = (files: readonly Row[] = []): string[] => files.map(({ name, sha256 }) => name + sha256);
  const makings = [VERSION, terms, sums(rows), sums(companions?.navigation), companions?.siteLog];
  const folder = `${PREFIX.cuts}${digest(JSON.stringify(makings), 40)}/`;
  const notesKey = `${folder}notes.json`;

  const known = await readDocument(store, notesKey, storedSchema);
  // The two expire each by itself.
  if (known && (await store.head(folder + known.name))) return { ...known, key: folder + known.name };
  return withScratch(async (scratch) => {
    const { path, ...notes } = await writeCut(store, plan, scratch);
    await store.upload(folder + notes.name, path);
    await writeDocument(store, notesKey, { schemaVersion: FORMAT, ...notes });
    return { ...notes, key: folder + notes.name };
  });
}
