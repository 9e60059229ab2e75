import { setTimeout as sleep } from "node:timers/promises";
import { type ArchiveEvent, WHOLE_NETWORK } from "../documents/event.ts";
import { type ChatMessage, findChatService } from "./chats.ts";

const TIMEOUT_MILLISECONDS = 5000;
const RETRY_DELAYS_MILLISECONDS = [500, 2000];

/** The kinds that need a person, and what is said of their station. */
const HEADLINES: Partial<Record<ArchiveEvent["kind"], string>> = {
  "station-silent": "is silent",
  "station-back": "is back",
  held: "sent a file that is held",
  refused: "sent a file that was refused",
  "equipment-changed": "has other equipment",
  "metadata-invalid": "differs from its site log",
};

export function needsAttention({ kind, backfill }: ArchiveEvent): boolean {
  return kind in HEADLINES && !backfill;
}

/** One post, in the form for programs and in that for chat services. */
export interface Notice {
  body: { text: string };
  message: ChatMessage;
}

/** Returns a code span, escaped as for Slack, whose form many other receivers take too. */
function toCodeSpan(text: string): string {
  const plain = text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ").replaceAll("`", "'");
  return `\`${plain.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")}\``;
}

export function noticeOf(change: ArchiveEvent): Notice {
  const { kind, station, name, message = "", receipt } = change;
  const who = station === WHOLE_NETWORK ? "The whole network" : (station ?? "Someone");
  const what = ` ${HEADLINES[kind]}`;
  const detail = name && !message.includes(name) ? `${name}: ${message}` : message;
  const ending = receipt ? [` (receipt ${receipt})`] : [];
  return {
    body: { text: [who, what, ": ", toCodeSpan(detail), ...ending].join(""), ...change },
    message: {
      // A station's name is a sender's text too, and its underscores could be emphasis.
      headline: [who === station ? { quoted: station } : who, what],
      details: [": ", { quoted: detail }, ...ending],
    },
  };
}

/** Returns the notice for a text of the archive's own, which has no markup. */
export function noticeOfText(text: string): Notice {
  return { body: { text }, message: { headline: [text], details: [] } };
}

/** Gives why it failed, without the address, which is often a secret. `patient` tries again after a quick failure. */
export async function postNotice(address: string, notice: Notice, shouldRetry: boolean): Promise<string | undefined> {
  let failure = await postOnce(address, notice);
  for (const pause of shouldRetry ? RETRY_DELAYS_MILLISECONDS : [])
    if (failure && failure !== NO_ANSWER) failure = await sleep(pause).then(() => postOnce(address, notice));
  return failure;
}

const NO_ANSWER = `it did not answer within ${TIMEOUT_MILLISECONDS / 1000} s`;

async function postOnce(address: string, { body, message }: Notice): Promise<string | undefined> {
  try {
    const url = new URL(address);
    const chat = findChatService(url);
    chat?.adjust?.(url);
    const login = url.username && Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString("base64");
    const response = await fetch(url.origin + url.pathname + url.search, {
      method: "POST",
      headers: {
        "Content-Type": "application/json",
        ...chat?.headers,
        ...(login && { Authorization: `Basic ${login}` }),
      },
      body: JSON.stringify(chat ? chat.bodyOf(message, body) : body),
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS),
    });
    if (response.ok && chat?.failureIn) {
      const status = chat.failureIn(await response.text());
      return status && `it reported the error ${status}`;
    }
    await response.body?.cancel();
    return response.ok ? undefined : `it answered with status ${response.status}`;
  } catch (error) {
    const { name, cause } = error as Error & { cause?: { code?: string } };
    return name === "TimeoutError" ? NO_ANSWER : `it could not be reached${cause?.code ? ` (${cause.code})` : ""}`;
  }
}
