// Formats webhook messages for chat services. Each service has its own body, markup and length limit. A body that a
// service rejects would block all later events, so no text from an uploader may lead to a rejected body.

import { VERSION } from "../../toolbox/index.ts";

/** A piece of a message. A `quoted` piece may come from an uploader, and must be shown literally, never as markup. */
export type Piece = string | { quoted: string };

/**
 * The `headline` states what has happened. The only text that it quotes is a station's name, which cannot form a link.
 */
export interface ChatMessage {
  headline: readonly Piece[];
  details: readonly Piece[];
}

export interface ChatService {
  /** The pattern that the host and path of the service's webhook URLs match. */
  address: RegExp;
  /** Returns the body to post. `plainBody` is the body for a receiver that is not a chat service. */
  bodyOf(message: ChatMessage, plainBody: object): object;
  headers?: Record<string, string>;
  /** Modifies the URL before the message is posted. */
  adjust?(url: URL): void;
  /** Returns the status of a failure that the service reports only in the text of a successful response. */
  failureIn?(answer: string): string | undefined;
}

/**
 * A quotation is cut off at this length, so that the whole message fits the smallest limit: Discord's 2,000 characters.
 */
const MAX_QUOTE_LENGTH = 1500;
const DISCORD_SUPPRESS_EMBEDS = 4;

/** Maps each character that must not appear in a quotation to its replacement. */
type Replacements = Readonly<Record<string, string>>;

const IN_CODE: Replacements = { "`": "'" };
const AS_ENTITIES: Replacements = { ...IN_CODE, "&": "&amp;", "<": "&lt;", ">": "&gt;" };
/** Google Chat and Mattermost also use angle brackets for links and mentions, but document no way to escape them. */
const AS_LOOKALIKES: Replacements = { ...IN_CODE, "<": "‹", ">": "›" };
/** An Adaptive Card interprets `{{DATE(…)}}` as a function, even in a run of plain text. */
const IN_CARD: Replacements = { "{": "(", "}": ")" };

/**
 * Converts a text to one line, replaces characters, and truncates the line. It never truncates inside a character or a
 * replacement.
 */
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

/**
 * Returns the body for Teams. Teams has no code spans, so the message uses `TextRun` elements, which have no markup.
 */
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
  // Google Chat rejects unknown fields. It documents no way to stop a URL from becoming a link, so `://` is changed.
  bodyOf: (message) => ({ text: withCodeSpans(message, AS_LOOKALIKES).replaceAll("://", "[:]//") }),
};

const SLACK: ChatService = {
  address: /^hooks\.slack(-gov)?\.com\/services\//,
  // Slack turns URLs into links unless the text is `verbatim`, which only a block can be. Notifications show the
  // `text`.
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
    // Discord's Slack-compatible URL has no way to forbid mentions.
    url.pathname = url.pathname.replace(/\/slack\/?$/, "");
    // Without this parameter, Discord reports success even for a message that it has not saved.
    url.searchParams.set("wait", "true");
  },
};

const TEAMS_CONNECTOR: ChatService = {
  address: /^([\w-]+\.webhook\.office\.com|outlook\.office(365)?\.com)\/webhook/,
  bodyOf: adaptiveCard,
  failureIn: (answer) => /endpoint returned HTTP error (\d{3})/.exec(answer)?.[1],
};

// A URL that matches one of the next two patterns may lead to a program and not to a chat. So the body includes the
// fields of the event too.

const TEAMS_WORKFLOW: ChatService = {
  address: /^[\w.-]+\.(logic\.azure|api\.powerplatform)\.com\/(.*\/)?workflows\//,
  bodyOf: (message, plainBody) => ({ ...plainBody, ...adaptiveCard(message) }),
};

const MATTERMOST: ChatService = {
  address: /\/hooks\/[a-z0-9]{26}$/,
  bodyOf: (message, plainBody) => ({ ...plainBody, text: withCodeSpans(message, AS_LOOKALIKES) }),
};

const CHAT_SERVICES = [GOOGLE_CHAT, SLACK, DISCORD, TEAMS_CONNECTOR, TEAMS_WORKFLOW, MATTERMOST];

/** Returns the chat service that a webhook URL belongs to, or undefined if it is not a known service. */
export function findChatService({ hostname, pathname }: URL): ChatService | undefined {
  return CHAT_SERVICES.find(({ address }) => address.test(hostname + pathname));
}
