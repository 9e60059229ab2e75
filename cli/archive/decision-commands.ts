import { setTimeout as sleep } from "node:timers/promises";
import { parseProductName, STATION_NAME } from "../../core/archive/bucket/names.ts";
import type { Receipt, Release } from "../../core/archive/documents/receipt.ts";
import type { History } from "../../core/archive/operate/history.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { baseName } from "../../core/rinex/file-name.ts";
import type { PreferResponse, ReleaseResponse, WithdrawResponse } from "../../functions/api/decisions.ts";
import { MAX_LISTED_RECEIPTS } from "../../functions/api/receipts.ts";
import { type Client, pathOf } from "./client/client.ts";
import { readArchive, type Where, withArchive } from "./connect.ts";
import { count, describeDated, describeReceipt, printable, say } from "./print.ts";

const PATIENCE_MILLISECONDS = 300_000;
const INDENT = " ".repeat(11);

type Deciding = Where & { reason?: string };

export function history(path: string, options: Where & { json?: boolean }): Promise<number> {
  const name = baseName(path);
  return readArchive(options, async (client) => {
    const found = await readHistory(client, name);
    say(options.json ? JSON.stringify(found) : describeHistory(found));
    return 0;
  });
}

export function withdraw(path: string, options: Deciding): Promise<number> {
  const name = baseName(path);
  return withArchive(options, async (client) => {
    const { reason } = options;
    const { withdrawn: id } = await client.post<WithdrawResponse>(pathOf`/api/files/${name}/withdraw`, { reason });
    const now = await settled(client, name);
    const { upload, products } = await readReceipt(client, id);
    const others = products.filter((product) => product.name !== now.name && product.outcome === "published");
    say(`${"withdrawn".padEnd(10)} ${printable(upload.key)}\n${describeHolder(now)}`);
    if (others.length > 0) say(`That upload still holds ${others.map((product) => product.name).join(", ")}`);
    say(`To undo: rnx-archive prefer ${id}${products.length > 1 ? ` --name ${now.name}` : ""}`);
    await mentionHeld(client, now.name);
    return now.settled ? 0 : 1;
  });
}

export function prefer(id: string, options: Deciding & { name?: string }): Promise<number> {
  const choice = { reason: options.reason, name: options.name && baseName(options.name) };
  return withArchive(options, async (client) => {
    let status = 0;
    const { names } = await client.post<PreferResponse>(pathOf`/api/receipts/${id}/prefer`, choice);
    for (const name of names) {
      const now = await settled(client, name);
      say(describeHolder(now));
      if (!now.settled) status = 1;
    }
    return status;
  });
}

export function release(id: string, options: Deciding & Release): Promise<number> {
  const { reason, station, shiftWeeks, moved } = options;
  if (station !== undefined && !STATION_NAME.test(station))
    throw new UsageError(`"${station}" is not a station such as POTS or POTS00DEU`, { option: "station" });
  return withArchive(options, async (client) => {
    const read = (): Promise<Receipt> => readReceipt(client, id);
    const { revision } = await read();
    const decision = { reason, station, shiftWeeks, moved };
    const { isRepeat } = await client.post<ReleaseResponse>(pathOf`/api/receipts/${id}/release`, decision);
    const receipt = await awaited(client, read, (now) => isRepeat || now.revision > revision);
    for (const { name } of receipt.products) await settled(client, name);
    const now = await read();
    say(describeReceipt(now));
    if (now.outcome === "withdrawn" || now.outcome === "superseded")
      say(`To give it its names: rnx-archive prefer ${id}`);
    if (moved && now.products.length > 0) await mentionHeld(client, now.products[0].name);
    return now.products.length > 0 ? 0 : 1;
  });
}

export function dismiss(id: string, options: Deciding & { undo?: boolean }): Promise<number> {
  return withArchive(options, async (client) => {
    const decision = { reason: options.reason, undo: options.undo };
    say(describeDated(await client.post<Receipt>(pathOf`/api/receipts/${id}/dismiss`, decision)));
    say(
      options.undo
        ? "It is on the list again."
        : `It is off the list, and its original stays. To undo: rnx-archive dismiss ${id} --undo`,
    );
    return 0;
  });
}

function readHistory(client: Client, name: string): Promise<History> {
  return client.get(pathOf`/api/files/${name}/history`, { all: true });
}

function readReceipt(client: Client, id: string): Promise<Receipt> {
  return client.get(pathOf`/api/receipts/${id}`);
}

/** A decision can change where a station is, and so what its held files are judged by. */
async function mentionHeld(client: Client, name: string): Promise<void> {
  const { station } = parseProductName(name);
  const receipts = await client.get<Receipt[]>("/api/receipts", { outcome: "held", limit: MAX_LISTED_RECEIPTS });
  const waiting = receipts.filter(({ held }) =>
    held.some((file) => file.code === "wrong-place" && file.station === station),
  );
  if (waiting.length > 0)
    say(
      `${count(waiting.length, "upload")} of ${station} held as out of place; to judge again: rnx-archive reprocess --station ${station}`,
    );
}

async function awaited<State>(
  client: Client,
  read: () => Promise<State>,
  isDone: (state: State) => boolean,
): Promise<State> {
  await client.finishOwnWork();
  for (const deadline = Date.now() + PATIENCE_MILLISECONDS; ; await sleep(250)) {
    const state = await read();
    if (client.runner === "this process" || isDone(state) || Date.now() > deadline) return state;
  }
}

function settled(client: Client, name: string): Promise<History> {
  return awaited(
    client,
    () => readHistory(client, name),
    (now) => now.settled,
  );
}

function describeHolder({ name, holder, settled, uploads }: History): string {
  if (!settled) return `${name} is still being replaced; status shows unfinished work`;
  if (!holder) return `Nothing is published as ${name}`;
  const upload = uploads.find(({ receipt }) => receipt.id === holder.receipt)?.receipt.upload;
  const what = upload
    ? `the upload ${printable(upload.key)} of ${upload.time.slice(0, 16)}Z`
    : `a file of the origin ${holder.origin}`;
  return `${name} is ${what}`;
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
  const uploads = found.uploads.map(({ state, reason, percent, receipt: { id, upload } }) => [
    `${state.padEnd(10)} ${upload.key}, uploaded ${upload.time.slice(0, 19)}Z${percent === null ? "" : `, ${percent} % complete`}`,
    `receipt ${id}`,
    ...(reason ? [reason] : []),
    ...found.decisions.filter(({ receipt }) => receipt === id).map(describeDecision),
  ]);
  return [describeHolder(found), ...uploads.map((lines) => lines.map(printable).join(`\n${INDENT}`))].join("\n\n");
}
