// Mocks of the webhooks of chat services. Each mock rejects what the documentation of its service forbids. It returns
// the `shown` text that a reader would see, and the `live` parts in which the service looks for mentions, links and
// markup.

import { once } from "node:events";
import { createServer } from "node:http";
import { text as readText } from "node:stream/consumers";
import { onTestFinished, vi } from "vitest";
import * as z from "zod";

const outsideCode = (text) => text.replace(/`[^`\n]+`/g, "");
const inAngleBrackets = (text) => text.match(/<[^>]*>/g) ?? [];
const addressesIn = (text) => text.match(/\w+:\/\/\S+/g) ?? [];
const limited = (raw, bytes) => z.number().max(bytes).parse(Buffer.byteLength(raw));

function googleChat({ raw, body }) {
  limited(raw, 32_000);
  const { text } = z.strictObject({ text: z.string().min(1) }).parse(body);
  return { shown: text, live: [outsideCode(text), ...inAngleBrackets(text), ...addressesIn(text)] };
}

function slack({ body }) {
  const markup = z.object({ type: z.literal("mrkdwn"), text: z.string().min(1).max(3000), verbatim: z.boolean() });
  const { text, blocks } = z
    .object({
      text: z.string().min(1).max(40_000),
      blocks: z.array(z.object({ type: z.literal("section"), text: markup })).default([]),
    })
    .parse(body);
  const texts = [{ text, verbatim: false }, ...blocks.map((block) => block.text)];
  return {
    shown: texts.at(-1).text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&"),
    live: texts.flatMap(({ text, verbatim }) => [
      outsideCode(text),
      ...inAngleBrackets(text),
      ...(verbatim ? [] : addressesIn(text)),
    ]),
  };
}

function mattermost({ body }) {
  const { text } = z.object({ text: z.string().min(1).max(16_383), type: z.undefined().optional() }).parse(body);
  return { shown: text, live: [outsideCode(text), ...inAngleBrackets(text)] };
}

function discord({ body, url, headers }) {
  z.string()
    .regex(/^DiscordBot \(.+, .+\)/)
    .parse(headers["user-agent"]);
  z.string()
    .regex(/\/webhooks\/\d+\/[\w-]+$/)
    .parse(url.pathname);
  const { content } = z.object({ content: z.string().min(1).max(2000) }).parse(body);
  const mentions = body.allowed_mentions?.parse.length === 0 ? [] : (content.match(/@\w+|<@.*?>/g) ?? []);
  return { shown: content, live: [outsideCode(content), ...mentions] };
}

function teams({ raw, body }) {
  limited(raw, 28_000);
  const run = z.object({ type: z.literal("TextRun"), text: z.string().min(1) });
  const content = z.object({
    type: z.literal("AdaptiveCard"),
    version: z.literal("1.2"),
    body: z.array(z.object({ type: z.literal("RichTextBlock"), inlines: z.array(run) })),
  });
  const card = z.object({ contentType: z.literal("application/vnd.microsoft.card.adaptive"), content });
  const { attachments } = z.object({ type: z.literal("message"), attachments: z.tuple([card]) }).parse(body);
  const shown = attachments[0].content.body.flatMap(({ inlines }) => inlines.map(({ text }) => text)).join("");
  return { shown, live: shown.match(/\{\{.*?\}\}/g) ?? [] };
}

export const CHAT_RULES = { googleChat, slack, mattermost, discord, teams };

/**
 * Starts a receiver on loopback, and redirects every `fetch` of this test to it, whatever the host. Returns the list of
 * the posts that `rules` has accepted. `answer` returns the text of each response.
 */
export async function receiveAs(rules, answer = () => "") {
  const posts = [];
  const server = createServer(async (request, response) => {
    const raw = await readText(request);
    const url = new URL(request.url, "http://127.0.0.1");
    const received = { raw, url, body: JSON.parse(raw), headers: request.headers };
    try {
      posts.push({ ...received, ...rules(received) });
      response.end(answer());
    } catch {
      response.writeHead(400).end();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const realFetch = globalThis.fetch;
  const redirected = vi.spyOn(globalThis, "fetch").mockImplementation((address, options) => {
    const { pathname, search } = new URL(address);
    return realFetch(`http://127.0.0.1:${server.address().port}${pathname}${search}`, options);
  });
  onTestFinished(() => {
    redirected.mockRestore();
    server.close().closeAllConnections();
  });
  return posts;
}
