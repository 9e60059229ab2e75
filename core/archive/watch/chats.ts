// What each chat service takes at a webhook. Each has its own body, its own markup and its own limit of length. A body
// that a service refuses would hold up all later events, so nothing that a sender writes may lead to one.

import { VERSION } from "../../toolbox/index.ts";

/** A piece of a message. What is `quoted` may come from a sender, and must be shown as it is written. */
export type Piece = string | { quoted: string };

/** The `headline` says what has happened. It quotes no more than a station, which cannot be a link. */
export interface ChatMessage {
  headline: readonly Piece[];
  details: readonly Piece[];
}

export interface ChatService {
  /** Is compared with the host and the path of an address. */
  address: RegExp;
  /** `plainBody` is what a receiver gets that is no chat service. */
  bodyOf(message: ChatMessage, plainBody: object): object;
  headers?: Record<string, string>;
  /** Changes the address that is posted to. */
  adjust?(url: URL): void;
  /** Returns the status of a failure that the service reports only in the text of a successful answer. */
  failureIn?(answer: string): string | undefined;
}

/** With the rest of its message this fits the least of the limits, which is Discord's 2,000 characters. */
const MAX_QUOTE_LENGTH = 1500;
const DISCORD_SUPPRESS_EMBEDS = 4;

/** The characters that a service must not see in a quotation, and what it gets in their place. */
type Replacements = Readonly<Record<string, string>>;

const IN_CODE: Replacements = { "`": "'" };
const AS_ENTITIES: Replacements = { ...IN_CODE, "&": "&amp;", "<": "&lt;", ">": "&gt;" };
/** Google Chat and Mattermost have links and mentions in angle brackets too, but document no way to escape those. */
const AS_LOOKALIKES: Replacements = { ...IN_CODE, "<": "‹", ">": "›" };
/** An Adaptive Card takes `{{DATE(…)}}` for a function even in a run of plain text. */
const IN_CARD: Replacements = { "{": "(", "}": ")" };

/** Returns a text as one line that is short enough. It is never cut within a character or its replacement. */
function sanitize(text: string, replacements: Replacements): string {
  let result = "";
  for (const character of text.replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, " ")) {
    const replaced = replacements[character] ?? character;
    if (result.length + replaced.length > MAX_QUOTE_LENGTH) return `${result}…`;
    result += replaced;
  }
  return result;
}

/** Returns a message as text in which each quotation is a code span. */
function withCodeSpans({ headline, details }: ChatMessage, replacements: Replacements): string {
  return [...headline, ...details]
    .map((piece) => (typeof piece === "string" ? piece : `\`${sanitize(piece.quoted, replacements)}\``))
    .join("");
}

/** Teams knows no code span, but a `TextRun` has no markup at all. */
function adaptiveCard({ headline, details }: ChatMessage): object {
  const inlines = [...headline, ...details].map((piece) =>
    typeof piece === "string"
      ? { type: "TextRun", text: piece }
      : { type: "TextRun", text: sanitize(piece.quoted, IN_CARD), fontType: "monospace" },
  );
  const content = {
    $schema: "http://adaptivecards.io/schemas/adaptive-card.json",
    type: "AdaptiveCard",
    version: "1.2",
    body: [{ type: "RichTextBlock", inlines }],
  };
  return {
    type: "message",
    attachments: [{ contentType: "application/vnd.microsoft.card.adaptive", contentUrl: null, content }],
  };
}

const GOOGLE_CHAT: ChatService = {
  address: /^chat\.googleapis\.com\//,
  // It refuses any field that it does not know, and documents no way to keep an address from becoming a link.
  bodyOf: (message) => ({ text: withCodeSpans(message, AS_LOOKALIKES).replaceAll("://", "[:]//") }),
};

const SLACK: ChatService = {
  address: /^hooks\.slack(-gov)?\.com\/services\//,
  // Only a block can be `verbatim`, without which Slack makes links of addresses. Notifications show the `text`.
  bodyOf: (message) => ({
    text: withCodeSpans({ ...message, details: [] }, AS_ENTITIES),
    blocks: [{ type: "section", text: { type: "mrkdwn", text: withCodeSpans(message, AS_ENTITIES), verbatim: true } }],
  }),
};

const DISCORD: ChatService = {
  address: /^((ptb|canary)\.)?discord(app)?\.com\/api(\/v\d+)?\/webhooks\//,
  bodyOf: (message) => ({
    content: withCodeSpans(message, IN_CODE),
    allowed_mentions: { parse: [] },
    flags: DISCORD_SUPPRESS_EMBEDS,
  }),
  // Discord may block a client that does not name itself in this form.
  headers: { "User-Agent": `DiscordBot (rinex-archive, ${VERSION})` },
  adjust(url) {
    // Its address for Slack's bodies has no way to forbid mentions.
    url.pathname = url.pathname.replace(/\/slack\/?$/, "");
    // Without this, it reports success for a message that it has not saved.
    url.searchParams.set("wait", "true");
  },
};

const TEAMS_CONNECTOR: ChatService = {
  address: /^([\w-]+\.webhook\.office\.com|outlook\.office(365)?\.com)\/webhook/,
  bodyOf: adaptiveCard,
  failureIn: (answer) => /endpoint returned HTTP error (\d{3})/.exec(answer)?.[1],
};

// A program can have an address like those of the next two, so they also get the fields of the event.

const TEAMS_WORKFLOW: ChatService = {
  address: /^[\w.-]+\.(logic\.azure|api\.powerplatform)\.com\/(.*\/)?workflows\//,
  bodyOf: (message, plainBody) => ({ ...plainBody, ...adaptiveCard(message) }),
};

const MATTERMOST: ChatService = {
  address: /\/hooks\/[a-z0-9]{26}$/,
  bodyOf: (message, plainBody) => ({ ...plainBody, text: withCodeSpans(message, AS_LOOKALIKES) }),
};

const CHAT_SERVICES = [GOOGLE_CHAT, SLACK, DISCORD, TEAMS_CONNECTOR, TEAMS_WORKFLOW, MATTERMOST];

/** Returns undefined for a receiver that is no known chat service. */
export function findChatService({ hostname, pathname }: URL): ChatService | undefined {
  return CHAT_SERVICES.find(({ address }) => address.test(hostname + pathname));
}
