import { Findings } from "../../rinex/findings.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import { createDraft, type Options, type Product } from "../../toolbox/index.ts";
import { parseProductName } from "../bucket/names.ts";
import { claimOf, withClaim, withClaimGone } from "../documents/claims.ts";
import type { Manifest } from "../documents/manifest.ts";
import { isRecordOfClaim, winnerOf } from "../documents/ranking.ts";
import type { Request } from "../documents/request.ts";
import { describeProduct, type Provenance } from "../publish/describe.ts";
import { findEquipmentChanges } from "../publish/equipment.ts";
import { amendClaims, type NameState, readNameState } from "../publish/name-state.ts";
import { writeProductFiles } from "../publish/product-file.ts";
import { reconcileName } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";

export interface Recipe {
  sources: readonly Source[];
  options: Options;
  quality: boolean;
  /** Has the sources merged as a network's navigation data is, and not spliced. */
  network?: boolean;
  stemOf(product: Product): string;
  provenance: Omit<Provenance, "findings" | "convertedFrom" | "receipt" | "rules">;
  /** Of the sources, so that a slow worker cannot replace what a later one made. */
  revision: string;
}

/** Makes products from other products, which claim their names like any other. Gives the days that this touched. */
export async function makeProducts(
  archive: Archive,
  { sources, options, quality, network, stemOf, provenance, revision }: Recipe,
  scratch: Scratch,
): Promise<Manifest[]> {
  const { store } = archive;
  const draftFindings = new Findings();
  const drafted = await createDraft(
    sources,
    { site: parseProductName(sources[0].name).station, ...options, version: "keep", stampTime: "last-epoch" },
    { scratch, findings: draftFindings, network, measures: { quality, timeline: true } },
  );
  const touched: Manifest[] = [];
  for (const file of await writeProductFiles(drafted, stemOf, scratch, draftFindings.report)) {
    // What the sources' names and markers say was reported when they came in.
    const findings = [
      ...draftFindings.list.filter(({ code }) => !code.startsWith("name-")),
      ...findEquipmentChanges(file.product.setups ?? []),
    ];
    const record = describeProduct(file, { ...provenance, findings, convertedFrom: null, receipt: null, rules: null });
    const claim = claimOf(record, revision);
    const claimed = await amendClaims(store, await readNameState(store, file.name), (all) => withClaim(all, claim));
    const { state, manifests } = await reconcileName(archive, claimed, { product: { record, path: file.path } });
    const winner = winnerOf(state.claims);
    if (winner && isRecordOfClaim(record, winner)) archive.observe({ what: "made", key: record.key });
    touched.push(...manifests);
  }
  return touched;
}

/** Gives up the claim of what can no longer be made. */
export async function giveUpClaim(
  archive: Archive,
  state: NameState,
  madeBy: Request,
  revision: string,
): Promise<Manifest[]> {
  const { name } = state;
  const amended = await amendClaims(archive.store, state, (all) => withClaimGone(all, { name, madeBy, revision }));
  return (await reconcileName(archive, amended)).manifests;
}
