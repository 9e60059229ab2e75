// The operator's decisions. Each is stored, and then carried out by the workflow: see carry-out.ts.

import pMap from "p-map";
import { UsageError } from "../../rinex/errors.ts";
import { NotFoundError } from "../bucket/errors.ts";
import { nameFormsOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import { type Claim, type Claims, type NameDecision, withNameDecisions } from "../documents/claims.ts";
import { addNameDecisions, addUploadDecisions, readUploadDecisions } from "../documents/decisions.ts";
import { isUploadClaim, withdrawalOf } from "../documents/ranking.ts";
import { RECEIPT_ID, type Receipt, type Release, releasesOf, type UploadDecision } from "../documents/receipt.ts";
import { copyDecisionsToReceipt, readReceipt } from "../documents/receipt-store.ts";
import { amendClaims, type NameState, publishedRecordOf } from "../publish/name-state.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestWork } from "../runtime/work.ts";
import { findNameState } from "./history.ts";

const MAX_LISTED_NAMES = 5;

interface DecisionOptions {
  reason?: string;
}

export async function findReceipt(store: Store, id: string): Promise<Receipt> {
  const receipt = RECEIPT_ID.test(id) ? await readReceipt(store, id) : undefined;
  if (!receipt) throw new NotFoundError(`there is no receipt ${id}; status and history show the ids`);
  return receipt;
}

/** A request that failed halfway has stored its decision, which the receipt may not show yet. */
async function findWithDecisions(store: Store, id: string): Promise<Receipt> {
  await findReceipt(store, id);
  await copyDecisionsToReceipt(store, id, await readUploadDecisions(store, id));
  return findReceipt(store, id);
}

/**
 * Takes the upload that holds a name out of it. With `receipt` it must be that one, so that a request that is repeated
 * cannot take out the next as well. Gives the receipt's id.
 */
export async function withdraw(
  archive: Archive,
  name: string,
  { reason, receipt }: DecisionOptions & { receipt?: string },
): Promise<string> {
  const state = await findNameState(archive.store, name);
  const published = publishedRecordOf(state);
  if (!published) throw new UsageError(`nothing is published as ${state.name}`);
  const claim = state.claims.claims.find(({ by }) => by === published.receipt);
  if (!claim) {
    const [{ name: part }] = published.parts;
    const from =
      published.parts.length > 1
        ? `${published.parts.length} parts; withdraw the wrong ones, which its record lists`
        : `${part}; withdraw that`;
    throw new UsageError(`${published.name} is no upload, but ${published.origin} from ${from}`);
  }
  if (receipt !== undefined && receipt !== claim.by)
    throw new UsageError(`${published.name} is now held by another upload, ${claim.by}`, { option: "receipt" });
  await decideOnName(archive, state, claim, "withdraw", reason);
  return claim.by;
}

/** Gives an upload its names over all that have come so far, or with `name` only that one. Returns those names. */
export async function prefer(
  archive: Archive,
  id: string,
  { reason, name }: DecisionOptions & { name?: string },
): Promise<string[]> {
  const { products, outcome } = await findReceipt(archive.store, id);
  if (products.length === 0)
    throw new UsageError(
      `this upload is ${outcome}, and has no name to be given${outcome === "held" ? "; release it" : ""}`,
    );
  const chosen = name === undefined ? products : products.filter((product) => nameFormsOf(name).includes(product.name));
  if (chosen.length === 0) {
    const names = products.slice(0, MAX_LISTED_NAMES).map((product) => product.name);
    const more = products.length > MAX_LISTED_NAMES ? ` and ${products.length - MAX_LISTED_NAMES} more` : "";
    throw new UsageError(`this upload has no file "${name}", but ${names.join(", ")}${more}`, { option: "name" });
  }
  const preferForName = async ({ name }: { name: string }): Promise<string> => {
    const state = await findNameState(archive.store, name);
    const claim = state.claims.claims.find(({ by }) => by === id);
    if (!claim) throw new UsageError("this upload is still being taken in; try again");
    await decideOnName(archive, state, claim, "prefer", reason);
    return name;
  };
  return pMap(chosen, preferForName, { concurrency: 8 });
}

function decideOnName(
  archive: Archive,
  state: NameState,
  claim: Claim,
  action: NameDecision["action"],
  reason?: string,
): Promise<void> {
  const { by: receipt, name, original, sha256 } = claim;
  const { store } = archive;
  const first = async (): Promise<void> => {
    const decisions = await addNameDecisions(store, name, (stored) => {
      const all = withNameDecisions(state.claims, stored) ?? state.claims;
      if (action === "withdraw" && withdrawalOf(all, claim)) return all.decisions;
      return [
        ...all.decisions,
        { action, time: nextDecisionTime(all), reason: reason || null, receipt, original, sha256 },
      ];
    });
    await amendClaims(store, state, (all) => withNameDecisions(all, decisions));
  };
  return requestWork(archive, { kind: "name", name }, { first });
}

async function addUploadDecision(
  store: Store,
  receipt: Receipt,
  decision: Omit<UploadDecision, "time">,
): Promise<void> {
  const last = receipt.decisions.at(-1);
  const time = new Date(Math.max(Date.now(), last ? Date.parse(last.time) + 1 : 0)).toISOString();
  const stored = await addUploadDecisions(store, receipt.id, [...receipt.decisions, { ...decision, time }]);
  await copyDecisionsToReceipt(store, receipt.id, stored);
}

/** Now, but never before what it is a decision on, however the operator's clock runs. */
function nextDecisionTime({ claims, decisions }: Claims): string {
  const times = [
    ...claims.filter(isUploadClaim).map(({ uploadedAt }) => uploadedAt),
    ...decisions.map(({ time }) => time),
  ];
  return new Date(
    times.reduce((latest, time) => Math.max(latest, Date.parse(time) + 1 || 0), Date.now()),
  ).toISOString();
}

/**
 * Publishes what is held of an upload, or refused for want of a station. It also corrects the station or time of
 * one that is published, as by an earlier `release`. It returns false if that said the same.
 */
export async function release(
  archive: Archive,
  id: string,
  { reason, ...correction }: DecisionOptions & Release,
): Promise<boolean> {
  const receipt = await findWithDecisions(archive.store, id);
  const unnamed = receipt.refusals.some(({ code }) => code === "unnamed");
  const earlier = releasesOf(receipt.decisions).at(-1);
  const corrects =
    receipt.products.length > 0 && Boolean(correction.station || correction.shiftWeeks || correction.moved);
  if (receipt.held.length === 0 && !earlier && !unnamed && !corrects) {
    const remedy = receipt.outcome === "refused" ? `: ${receipt.reason}` : "; prefer gives an upload its names";
    throw new UsageError(`this upload is not held, but ${receipt.outcome}${remedy}`);
  }
  const appliesToAllFiles = earlier ? earlier.files === undefined : receipt.held.length === 0 && !unnamed;
  if (!correction.station && (earlier?.station || (unnamed && receipt.held.length === 0)))
    throw new UsageError(
      `this upload ${earlier?.station ? `was released as ${earlier.station}` : "does not say its station"}, so give one`,
      { option: "station" },
    );
  const correctionKey = ({ station, shiftWeeks, moved }: Release): string =>
    [station?.toUpperCase(), shiftWeeks || 0, !moved].join();
  if (
    earlier &&
    correctionKey(earlier) === correctionKey(correction) &&
    receipt.held.every(({ file }) => earlier.files?.includes(file) ?? true)
  )
    return false;
  const files = appliesToAllFiles
    ? undefined
    : [...new Set([...(earlier?.files ?? []), ...receipt.held.map(({ file }) => file)])];
  const first = () =>
    addUploadDecision(archive.store, receipt, { action: "release", reason: reason || null, ...correction, files });
  await requestWork(archive, { kind: "release", receipt: id }, { first });
  return true;
}

/** Takes a held or refused upload off its list, or with `undo` puts it back. */
export async function dismiss(
  { store }: Archive,
  id: string,
  { reason, undo }: DecisionOptions & { undo?: boolean },
): Promise<void> {
  const receipt = await findWithDecisions(store, id);
  const { held, refusals, outcome, decisions } = receipt;
  if (undo && decisions.at(-1)?.action !== "dismiss") throw new UsageError("this upload has not been dismissed");
  if (held.length + refusals.length === 0)
    throw new UsageError(`this upload is neither held nor refused, but ${outcome}; withdraw takes a file out`);
  const action = undo ? "undismiss" : "dismiss";
  await addUploadDecision(store, receipt, { action, reason: reason || null });
}
