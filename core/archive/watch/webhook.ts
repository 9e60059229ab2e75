// Builds the webhook's message for an event, and posts it.

import { setTimeout as sleep } from "node:timers/promises";
import { type ArchiveEvent, WHOLE_NETWORK } from "../documents/event.ts";
import { type ChatMessage, findChatService } from "./chats.ts";

const TIMEOUT_MILLISECONDS = 5000;
const RETRY_DELAYS_MILLISECONDS = [500, 2000];

/** The kinds of event that need a person's attention, each with the text that follows the station's name. */
const HEADLINES: Partial<Record<ArchiveEvent["kind"], string>> = {
  "station-silent": "is silent",
  "station-back": "is back",
  held: "sent a file that is held",
  refused: "sent a file that was refused",
  "equipment-changed": "has other equipment",
  "metadata-invalid": "differs from its site log",
};

/** Returns whether an event is sent to the webhook. Events about backfilled files are not. */
export function needsAttention({ kind, backfill }: ArchiveEvent): boolean {
  return kind in HEADLINES && !backfill;
}

/** One notification in two forms: `body` for programs, and `message` for chat services. */
export interface Notice {
  body: { text: string };
  message: ChatMessage;
}

/** Returns a text as a code span with Slack's escapes. Many other receivers accept Slack's format too. */
function toCodeSpan(text: string): string {
  const plain = text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ").replaceAll("`", "'");
  return `\`${plain.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")}\``;
}

export function noticeOf(event: ArchiveEvent): Notice {
  const { kind, station, name, message = "", receipt } = event;
  const who = station === WHOLE_NETWORK ? "The whole network" : (station ?? "Someone");
  const what = ` ${HEADLINES[kind]}`;
  const detail = name && !message.includes(name) ? `${name}: ${message}` : message;
  const ending = receipt ? [` (receipt ${receipt})`] : [];
  return {
    body: { text: [who, what, ": ", toCodeSpan(detail), ...ending].join(""), ...event },
    message: {
      // A station's name also comes from an uploader, and its underscores could be read as emphasis.
      headline: [who === station ? { quoted: station } : who, what],
      details: [": ", { quoted: detail }, ...ending],
    },
  };
}

/** Returns the notice for a message from the archive itself. The text is not escaped, so it must contain no markup. */
export function noticeOfText(text: string): Notice {
  return { body: { text }, message: { headline: [text], details: [] } };
}

/**
 * Posts a notice, and returns the cause of a failure, or undefined on success. The cause never includes the URL, which
 * is often a secret. With `shouldRetry`, any failure except a timeout is retried twice.
 */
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
