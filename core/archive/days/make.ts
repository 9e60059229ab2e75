import { Findings } from "../../rinex/findings.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { Source } from "../../rinex/input/source.ts";
import { createDraft, type Options, type Product } from "../../toolbox/index.ts";
import { parseProductName } from "../bucket/names.ts";
import { claimOf, withClaim, withClaimGone } from "../documents/claims.ts";
import { withRecordedExpiry } from "../documents/expiry.ts";
import type { Manifest } from "../documents/manifest.ts";
import { isRecordOfClaim, winnerOf } from "../documents/ranking.ts";
import type { Request } from "../documents/request.ts";
import { describeProduct, type Provenance } from "../publish/describe.ts";
import { findEquipmentChanges } from "../publish/equipment.ts";
import { amendClaims, type NameState, readNameState } from "../publish/name-state.ts";
import { writeProductFiles } from "../publish/product-file.ts";
import { reconcileName } from "../publish/publish.ts";
import type { Archive } from "../runtime/archive.ts";

/** Describes how to make products from other products. */
export interface Recipe {
  sources: readonly Source[];
  options: Options;
  /** Whether to measure the signal quality. */
  quality: boolean;
  /** Whether the sources are merged by vote, as the navigation data of a network, instead of being spliced. */
  network?: boolean;
  /** Returns the name of a product, without extension. */
  stemOf(product: Product): string;
  provenance: Omit<Provenance, "findings" | "convertedFrom" | "receipt" | "rules">;
  /** The revision of the sources. The claims carry it, so a slow worker cannot replace a result from newer sources. */
  revision: string;
}

/**
 * Makes the products of a recipe. Each claims its name, and is published if it wins. Returns the manifests of the
 * affected days.
 */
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
    // Findings about file names and marker names were already reported when the sources were ingested.
    const findings = [
      ...draftFindings.list.filter(({ code }) => !code.startsWith("name-")),
      ...findEquipmentChanges(file.product.setups ?? []),
    ];
    const record = describeProduct(file, { ...provenance, findings, convertedFrom: null, receipt: null, rules: null });
    const before = await readNameState(store, file.name);
    const claim = await withRecordedExpiry(store, before.claims, claimOf(record, revision));
    const claimed = await amendClaims(store, before, (all) => withClaim(all, claim));
    const { state, manifests } = await reconcileName(archive, claimed, { product: { record, path: file.path } });
    const winner = winnerOf(state.claims);
    if (winner && !winner.expired && isRecordOfClaim(record, winner))
      archive.observe({ what: "made", key: record.key });
    touched.push(...manifests);
  }
  return touched;
}

/**
 * Marks the claim of a product that can no longer be made as gone, and reconciles the name. Returns the affected
 * manifests.
 */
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
