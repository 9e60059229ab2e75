// The operator's decisions: withdraw, prefer, release and dismiss. The first three are made in this order:
//
// 1. A work marker is stored.
// 2. The decision is stored in its own document, and is copied to the claims or the receipt.
// 3. The workflow applies the decision; see apply-decisions.ts.
//
// The work marker comes first, so the sweep applies any decision that was stored just before a crash. A dismissal
// changes no published file, so it needs only step 2.

import pMap from "p-map";
import { UsageError } from "../../rinex/errors.ts";
import { NotFoundError } from "../bucket/errors.ts";
import { nameFormsOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import type { Attribution } from "../documents/audit.ts";
import { type Claim, type Claims, mergeDecisions, type NameDecision, withNameDecisions } from "../documents/claims.ts";
import { addNameDecisions, addUploadDecisions, readUploadDecisions } from "../documents/decisions.ts";
import { isUploadClaim, winnerOf, withdrawalOf } from "../documents/ranking.ts";
import { RECEIPT_ID, type Receipt, type Release, releasesOf, type UploadDecision } from "../documents/receipt.ts";
import { copyDecisionsToReceipt, readReceipt } from "../documents/receipt-store.ts";
import { previewRelease, type ReleasePreview } from "../ingest/preview.ts";
import { amendClaims, type NameState, publishedRecordOf } from "../publish/name-state.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestWork } from "../runtime/work.ts";
import { findNameState } from "./history.ts";
import { resolveReleaseStation } from "./release-station.ts";

const MAX_LISTED_NAMES = 5;

/** Returns a receipt, or throws a `NotFoundError`. */
export async function findReceipt(store: Store, id: string): Promise<Receipt> {
  const receipt = RECEIPT_ID.test(id) ? await readReceipt(store, id) : undefined;
  if (!receipt) throw new NotFoundError(`there is no receipt ${id}`);
  return receipt;
}

/**
 * Returns a receipt after copying all stored decisions into it. An earlier request may have failed after it stored its
 * decision, but before it updated the receipt.
 */
async function findWithDecisions(store: Store, id: string): Promise<Receipt> {
  await findReceipt(store, id);
  await copyDecisionsToReceipt(store, id, await readUploadDecisions(store, id));
  return findReceipt(store, id);
}

/**
 * Withdraws the upload that is published under a name, and returns the ID of its receipt. If `receipt` is given, it
 * must be that upload. This prevents a repeated request from withdrawing the next winner too.
 */
export async function withdraw(
  archive: Archive,
  name: string,
  { receipt, ...attribution }: Attribution & { receipt?: string },
): Promise<string> {
  const state = await findNameState(archive.store, name);
  const published = publishedRecordOf(state);
  const winner = winnerOf(state.claims);
  // An expired part is still in its daily file, from which a withdrawal removes it.
  const expired = winner?.expired && isUploadClaim(winner) ? winner : undefined;
  const claim = expired ?? state.claims.claims.find(({ by }) => by === published?.receipt);
  if (!claim) {
    if (!published) throw new UsageError(`nothing is published as ${state.name}`);
    const [{ name: part }] = published.parts;
    const from =
      published.parts.length > 1
        ? `${published.parts.length} parts; withdraw the wrong ones, which its record lists`
        : `${part}; withdraw that`;
    throw new UsageError(`${published.name} is not an upload, but was ${published.origin} from ${from}`);
  }
  if (receipt !== undefined && receipt !== claim.by)
    throw new UsageError(`${claim.name} is now published from another upload, ${claim.by}`, { option: "receipt" });
  await decideOnName(archive, state, claim, "withdraw", attribution);
  return claim.by;
}

/**
 * Makes an upload the winner of its names, over all uploads that have arrived so far. With `name`, it does so only for
 * that name. Returns the names.
 */
export async function prefer(
  archive: Archive,
  id: string,
  { name, ...attribution }: Attribution & { name?: string },
): Promise<string[]> {
  const { products, outcome } = await findReceipt(archive.store, id);
  if (products.length === 0)
    throw new UsageError(
      `this upload is ${outcome}, and has no file that could be preferred${outcome === "held" ? "; release it" : ""}`,
    );
  const chosen = name === undefined ? products : products.filter((product) => nameFormsOf(name).includes(product.name));
  if (chosen.length === 0) {
    const names = products.slice(0, MAX_LISTED_NAMES).map((product) => product.name);
    const more = products.length > MAX_LISTED_NAMES ? ` and ${products.length - MAX_LISTED_NAMES} more` : "";
    throw new UsageError(`this upload has no file "${name}"; it has ${names.join(", ")}${more}`, { option: "name" });
  }
  const preferForName = async ({ name }: { name: string }): Promise<string> => {
    const state = await findNameState(archive.store, name);
    const claim = state.claims.claims.find(({ by }) => by === id);
    if (!claim) throw new UsageError("this upload is still being ingested; try again");
    await decideOnName(archive, state, claim, "prefer", attribution);
    return name;
  };
  return pMap(chosen, preferForName, { concurrency: 8 });
}

/** Stores a decision on a claim, and requests the work that applies it. A claim is not withdrawn a second time. */
function decideOnName(
  archive: Archive,
  state: NameState,
  claim: Claim,
  action: NameDecision["action"],
  { reason, actor }: Attribution,
): Promise<void> {
  const { by: receipt, name, original, sha256 } = claim;
  const { store } = archive;
  const first = async (): Promise<void> => {
    const decisions = await addNameDecisions(store, name, (stored) => {
      const all = withNameDecisions(state.claims, stored) ?? state.claims;
      if (action === "withdraw" && withdrawalOf(all, claim)) return all.decisions;
      return [
        ...all.decisions,
        { action, time: nextDecisionTime(all), reason: reason || null, actor, receipt, original, sha256 },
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
  // The time is after that of the previous decision, even if the clock is behind.
  const time = new Date(Math.max(Date.now(), last ? Date.parse(last.time) + 1 : 0)).toISOString();
  const stored = await addUploadDecisions(store, receipt.id, [...receipt.decisions, { ...decision, time }]);
  await copyDecisionsToReceipt(store, receipt.id, stored);
}

/**
 * Returns the current time, or a later time if that is needed to follow all uploads and decisions of the name. The
 * operator's clock may be behind.
 */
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
 * Publishes the files of an upload that are held, or that were refused because their station is unknown. It can also
 * correct the station or the time of an upload that is published, for example after a wrong release. Returns false if
 * the previous release was the same, so that nothing changes.
 */
export async function release(
  archive: Archive,
  id: string,
  { reason, actor, ...given }: Attribution & Release,
): Promise<boolean> {
  const receipt = await findWithDecisions(archive.store, id);
  const { correction, files, isRepeat } = await planRelease(archive.store, receipt, given);
  if (isRepeat) return false;
  if (correction.shiftWeeks) await examineRelease(archive.store, receipt, { correction, files });
  const first = () =>
    addUploadDecision(archive.store, receipt, {
      action: "release",
      reason: reason || null,
      actor,
      ...correction,
      files,
    });
  await requestWork(archive, { kind: "release", receipt: id }, { first });
  return true;
}

/** Returns what `release` would publish, or throws the error that it would throw. It stores nothing. */
export async function dryRunRelease(
  { store }: Archive,
  id: string,
  given: Release,
): Promise<{ isRepeat: boolean; preview: ReleasePreview }> {
  const stored = await findReceipt(store, id);
  const receipt = { ...stored, decisions: mergeDecisions(stored.decisions, await readUploadDecisions(store, id)) };
  const plan = await planRelease(store, receipt, given);
  return { isRepeat: plan.isRepeat, preview: await examineRelease(store, receipt, plan) };
}

interface ReleasePlan extends Pick<UploadDecision, "files"> {
  correction: Release;
  /** Whether the previous release was the same. */
  isRepeat: boolean;
}

/** Returns the preview of a release. Throws if a shift gives the data a time that it cannot have. */
async function examineRelease(
  store: Store,
  receipt: Receipt,
  { correction, files }: Omit<ReleasePlan, "isRepeat">,
): Promise<ReleasePreview> {
  const decision = { action: "release" as const, time: new Date().toISOString(), reason: null, ...correction, files };
  const preview = await previewRelease(store, receipt, decision);
  if (!correction.shiftWeeks || !preview.isExamined) return preview;
  const problem =
    preview.files.find(({ impossibleTime }) => impossibleTime)?.impossibleTime ??
    preview.refusals.at(0) ??
    (preview.files.length === 0 ? "no file could be published" : undefined);
  if (problem) throw new UsageError(`a shift by ${correction.shiftWeeks} weeks is impossible: ${problem}`);
  return preview;
}

/** Checks that an upload can be released with a correction, and finds the station and the files that are meant. */
async function planRelease(
  store: Store,
  receipt: Receipt,
  { station, shiftWeeks, moved }: Release,
): Promise<ReleasePlan> {
  const correction = { station: station && (await resolveReleaseStation(store, station)), shiftWeeks, moved };
  const unnamedRefusals = receipt.refusals.filter(({ code }) => code === "unnamed");
  const unnamed = unnamedRefusals.length > 0;
  const earlier = releasesOf(receipt.decisions).at(-1);
  const corrects =
    receipt.products.length > 0 && Boolean(correction.station || correction.shiftWeeks || correction.moved);
  if (receipt.held.length === 0 && !earlier && !unnamed && !corrects) {
    const message = `this upload is not held, but ${receipt.outcome}`;
    if (receipt.outcome === "refused") throw new UsageError(`${message}: ${receipt.reason}`);
    throw new UsageError(receipt.outcome === "published" ? message : `${message}; prefer it to publish it`);
  }
  const appliesToAllFiles = earlier ? earlier.files === undefined : receipt.held.length === 0 && !unnamed;
  if (!correction.station && (earlier?.station || (unnamed && receipt.held.length === 0)))
    throw new UsageError(
      `this upload ${earlier?.station ? `was released as ${earlier.station}` : "does not state its station"}, so give a station`,
      { option: "station" },
    );
  const correctionKey = ({ station, shiftWeeks, moved }: Release): string =>
    [station?.toUpperCase(), shiftWeeks || 0, !moved].join();
  const repeatsEarlier =
    earlier &&
    correctionKey(earlier) === correctionKey(correction) &&
    receipt.held.every(({ file }) => earlier.files?.includes(file) ?? true);
  const waiting = [...receipt.held, ...unnamedRefusals].flatMap(({ file }) => file ?? []);
  const files = appliesToAllFiles ? undefined : [...new Set([...(earlier?.files ?? []), ...waiting])];
  return { correction, files, isRepeat: Boolean(repeatsEarlier) };
}

/** Removes a held or refused upload from its review list. With `undo`, it puts the upload back on the list. */
export async function dismiss(
  { store }: Archive,
  id: string,
  { reason, actor, undo, dryRun }: Attribution & { undo?: boolean; dryRun?: boolean },
): Promise<void> {
  const receipt = await (dryRun ? findReceipt(store, id) : findWithDecisions(store, id));
  const { held, refusals, outcome, decisions } = receipt;
  if (undo && decisions.at(-1)?.action !== "dismiss") throw new UsageError("this upload has not been dismissed");
  if (held.length + refusals.length === 0)
    throw new UsageError(
      `this upload is neither held nor refused, but ${outcome}; to remove a published file, withdraw it`,
    );
  if (dryRun) return;
  const action = undo ? "undismiss" : "dismiss";
  await addUploadDecision(store, receipt, { action, reason: reason || null, actor });
}
