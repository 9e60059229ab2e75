// The commands for the operator's decisions on uploads, and `history`, which lists the decisions. The archive stores a
// decision at once, but carries it out in the background. So `withdraw`, `prefer` and `release` wait before they print
// the result.

import { setTimeout as sleep } from "node:timers/promises";
import { parseProductName, STATION_NAME } from "../../core/archive/bucket/names.ts";
import type { Receipt, Release } from "../../core/archive/documents/receipt.ts";
import type { ReleasePreview } from "../../core/archive/ingest/preview.ts";
import type { History } from "../../core/archive/operate/history.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { baseName } from "../../core/rinex/file-name.ts";
import type { PreferResponse, ReleaseResponse, WithdrawResponse } from "../../functions/api/decisions.ts";
import { MAX_LISTED_RECEIPTS } from "../../functions/api/receipts.ts";
import { type Client, routePath } from "./client/client.ts";
import { type ClientOptions, readArchive, withArchive } from "./connect.ts";
import { describeReceipt, formatCount, printable, printLine } from "./print.ts";

/** A command waits at most this long for the archive to carry out a decision. */
const DECISION_TIMEOUT_MILLISECONDS = 300_000;
const INDENT = " ".repeat(11);

type DecisionOptions = ClientOptions & { reason?: string };

export function historyCommand(path: string, options: ClientOptions & { json?: boolean }): Promise<number> {
  const name = baseName(path);
  return readArchive(options, async (client) => {
    const found = await readHistory(client, name);
    printLine(options.json ? JSON.stringify(found) : describeHistory(found));
    return 0;
  });
}

export function withdrawCommand(path: string, options: DecisionOptions): Promise<number> {
  const name = baseName(path);
  return withArchive(options, async (client) => {
    const { reason } = options;
    const { withdrawn: id } = await client.post<WithdrawResponse>(routePath`/api/files/${name}/withdraw`, { reason });
    const now = await waitUntilReconciled(client, name);
    const { upload, products } = await readReceipt(client, id);
    const others = products.filter((product) => product.name !== now.name && product.outcome === "published");
    printLine(`${"withdrawn".padEnd(10)} ${printable(upload.key)}\n${describeWinner(now)}`);
    if (others.length > 0)
      printLine(`That upload is still published as ${others.map((product) => product.name).join(", ")}`);
    printLine(`To undo: rnx-archive prefer ${id}${products.length > 1 ? ` --name ${now.name}` : ""}`);
    await reportWrongPlaceHolds(client, now.name);
    return now.settled ? 0 : 1;
  });
}

export function preferCommand(id: string, options: DecisionOptions & { name?: string }): Promise<number> {
  const choice = { reason: options.reason, name: options.name && baseName(options.name) };
  return withArchive(options, async (client) => {
    let status = 0;
    const { names } = await client.post<PreferResponse>(routePath`/api/receipts/${id}/prefer`, choice);
    for (const name of names) {
      const now = await waitUntilReconciled(client, name);
      printLine(describeWinner(now));
      if (!now.settled) status = 1;
    }
    return status;
  });
}

export function releaseCommand(id: string, options: DecisionOptions & Release & { dryRun?: boolean }): Promise<number> {
  const { reason, station, shiftWeeks, moved } = options;
  if (station !== undefined && !STATION_NAME.test(station))
    throw new UsageError(`"${station}" is not a station such as POTS or POTS00DEU`, { option: "station" });
  if (options.dryRun) return previewReleaseCommand(id, options);
  return withArchive(options, async (client) => {
    const read = (): Promise<Receipt> => readReceipt(client, id);
    const { revision } = await read();
    const decision = { reason, station, shiftWeeks, moved };
    const { isRepeat } = await client.post<ReleaseResponse>(routePath`/api/receipts/${id}/release`, decision);
    const receipt = await pollUntil(client, read, (now) => isRepeat || now.revision > revision);
    for (const { name } of receipt.products) await waitUntilReconciled(client, name);
    const now = await read();
    printLine(describeReceipt(now));
    if (now.outcome === "withdrawn" || now.outcome === "superseded")
      printLine(`To publish this upload: rnx-archive prefer ${id}`);
    if (moved && now.products.length > 0) await reportWrongPlaceHolds(client, now.products[0].name);
    return now.products.length > 0 ? 0 : 1;
  });
}

function previewReleaseCommand(id: string, options: DecisionOptions & Release): Promise<number> {
  const { station, shiftWeeks, moved } = options;
  return withArchive(options, async (client) => {
    const request = { station, shiftWeeks, moved, dryRun: true };
    const { preview, isRepeat } = await client.post<ReleaseResponse>(routePath`/api/receipts/${id}/release`, request);
    if (preview) printLine(describePreview(preview));
    printLine(isRepeat ? "The upload is already released in this way." : "This was a dry run. Nothing was changed.");
    return preview?.refusals.length ? 1 : 0;
  });
}

function describePreview({ isExamined, files, refusals }: ReleasePreview): string {
  if (!isExamined) return "The upload is too large for a preview of its names.";
  const lines = files.flatMap(({ file, station, isNewStation, names, contested, warning }) => [
    `${file} -> ${names.join(", ")}`,
    ...(isNewStation ? [`  ${station} would be a new station`] : []),
    ...contested.map((name) => `  it would compete with the file that is published as ${name}`),
    ...(warning ? [`  warning: ${warning}`] : []),
  ]);
  return [...lines, ...refusals.map((message) => `would be refused: ${message}`)].map(printable).join("\n");
}

function readHistory(client: Client, name: string): Promise<History> {
  return client.get(routePath`/api/files/${name}/history`, { all: true });
}

function readReceipt(client: Client, id: string): Promise<Receipt> {
  return client.get(routePath`/api/receipts/${id}`);
}

/**
 * Reports the uploads of a station that are held for their position. A decision can change the station's known
 * position, so `reprocess` may now accept them.
 */
async function reportWrongPlaceHolds(client: Client, name: string): Promise<void> {
  const { station } = parseProductName(name);
  const receipts = await client.get<Receipt[]>("/api/receipts", { outcome: "held", limit: MAX_LISTED_RECEIPTS });
  const waiting = receipts.filter(({ held }) =>
    held.some((file) => file.code === "wrong-place" && file.station === station),
  );
  if (waiting.length > 0)
    printLine(
      `${formatCount(waiting.length, "upload")} of ${station} held for a wrong position; to check again: rnx-archive reprocess --station ${station}`,
    );
}

/**
 * Polls `read` until `isDone` accepts the state or the time is up, and returns the last state. If this process runs the
 * archive, one read is enough, because all work has finished by then.
 */
async function pollUntil<State>(
  client: Client,
  read: () => Promise<State>,
  isDone: (state: State) => boolean,
): Promise<State> {
  await client.waitForOwnWork();
  for (const deadline = Date.now() + DECISION_TIMEOUT_MILLISECONDS; ; await sleep(250)) {
    const state = await read();
    if (client.runner === "this process" || isDone(state) || Date.now() > deadline) return state;
  }
}

/** Waits until the archive has published the right upload under a name, or none, and returns the name's history. */
function waitUntilReconciled(client: Client, name: string): Promise<History> {
  return pollUntil(
    client,
    () => readHistory(client, name),
    (now) => now.settled,
  );
}

function describeWinner({ name, holder, settled, uploads }: History): string {
  if (!settled) return `${name} is still being replaced; status shows unfinished work`;
  if (!holder) return `Nothing is published as ${name}`;
  const upload = uploads.find(({ receipt }) => receipt.id === holder.receipt)?.receipt.upload;
  const what = upload
    ? `the upload ${printable(upload.key)} of ${upload.time.slice(0, 16)}Z`
    : `a file of the origin ${holder.origin}`;
  if (upload || !holder.remadeAt) return `${name} is ${what}`;
  const time = `${holder.remadeAt.slice(0, 19)}Z`;
  return `${name} is ${what}, made again because one of its parts was, at ${time}. The part's history says why`;
}

function describeDecision(decision: History["decisions"][number]): string {
  const { action, time, reason } = decision;
  const { station, shiftWeeks, moved }: Release = decision.action === "release" ? decision : {};
  const words = [
    action,
    station && `--station ${station}`,
    shiftWeeks && `--shift-weeks ${shiftWeeks}`,
    moved && "--moved",
  ];
  return `decided at ${time.slice(0, 19)}Z: ${words.filter(Boolean).join(" ")}${reason ? `, ${reason}` : ""}`;
}

function describeHistory(found: History): string {
  const uploads = found.uploads.map(({ state, reason, percent, remakes = [], receipt: { id, upload } }) => [
    `${state.padEnd(10)} ${upload.key}, uploaded ${upload.time.slice(0, 19)}Z${percent === null ? "" : `, ${percent} % complete`}`,
    `receipt ${id}`,
    ...(reason ? [reason] : []),
    ...remakes.map((remake) => `made again ${remake.time.slice(0, 19)}Z, because ${remake.reason}`),
    ...found.decisions.filter(({ receipt }) => receipt === id).map(describeDecision),
  ]);
  return [describeWinner(found), ...uploads.map((lines) => lines.map(printable).join(`\n${INDENT}`))].join("\n\n");
}
