import { setTimeout as sleep } from "node:timers/promises";
import { type Change, WHOLE_NETWORK } from "../documents/change.ts";

const TIMEOUT_MILLISECONDS = 5000;
const PAUSES_MILLISECONDS = [500, 2000];

/** The kinds that need a person, and what is said of their station. */
const HEADLINES: Partial<Record<Change["kind"], string>> = {
  "station-silent": "is silent",
  "station-back": "is back",
  held: "sent a file that is held",
  refused: "sent a file that was refused",
  "equipment-changed": "has other equipment",
  "metadata-invalid": "differs from its site log",
};

export function needsAPerson({ kind, backfill }: Change): boolean {
  return kind in HEADLINES && !backfill;
}

/** A code span, in which no chat service sees a link, a mention or emphasis. Slack has three characters to escape even there. */
function quoted(text: string): string {
  const plain = text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ").replaceAll("`", "'");
  return `\`${plain.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")}\``;
}

function textOf({ kind, station, name, message = "", receipt }: Change): string {
  const who = station === WHOLE_NETWORK ? "The whole network" : (station ?? "Someone");
  const detail = quoted(name && !message.includes(name) ? `${name}: ${message}` : message);
  return `${who} ${HEADLINES[kind]}: ${detail}${receipt ? ` (receipt ${receipt})` : ""}`;
}

export function bodyOf(change: Change): { text: string } {
  return { text: textOf(change), ...change };
}

/** Gives why it failed, without the address, which is often a secret. `patient` tries again after a quick failure. */
export async function post(address: string, body: { text: string }, patient: boolean): Promise<string | undefined> {
  let failure = await postOnce(address, body);
  for (const pause of patient ? PAUSES_MILLISECONDS : [])
    if (failure && failure !== NO_ANSWER) failure = await sleep(pause).then(() => postOnce(address, body));
  return failure;
}

const NO_ANSWER = `it did not answer within ${TIMEOUT_MILLISECONDS / 1000} s`;

async function postOnce(address: string, body: { text: string }): Promise<string | undefined> {
  try {
    const url = new URL(address);
    const login = url.username && Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString("base64");
    const response = await fetch(url.origin + url.pathname + url.search, {
      method: "POST",
      headers: { "Content-Type": "application/json", ...(login && { Authorization: `Basic ${login}` }) },
      body: JSON.stringify(body),
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS),
    });
    await response.body?.cancel();
    return response.ok ? undefined : `it answered with status ${response.status}`;
  } catch (error) {
    const { name, cause } = error as Error & { cause?: { code?: string } };
    return name === "TimeoutError" ? NO_ANSWER : `it could not be reached${cause?.code ? ` (${cause.code})` : ""}`;
  }
}
