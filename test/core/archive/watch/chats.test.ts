import { describe, expect, it } from "vitest";
import { changeSettings } from "../../../../core/archive/documents/config.ts";
import { newEvent } from "../../../../core/archive/documents/event.ts";
import { appendEvents } from "../../../../core/archive/documents/event-log.ts";
import { deliverEvents, postAlert } from "../../../../core/archive/watch/deliver.ts";
import { noticeOf, postNotice } from "../../../../core/archive/watch/webhook.ts";
import { testArchive } from "../../../support/archive.ts";
import { CHAT_RULES, receiveAs } from "../../../support/chats.ts";
import { temporaryFolders } from "../../../support/folder.ts";

const folder = temporaryFolders();
const RECEIPT = `${"a".repeat(24)}-20250101000000000-0123abcd`;
const refusal = (message, station = "POTS00DEU") => newEvent({ kind: "refused", station, message, receipt: RECEIPT });

const MATTERMOST = "https://chat.example.org/hooks/abcdefghijklmnopqrstuvw123";
const CONNECTOR = "https://example.webhook.office.com/webhookb2/a@b/IncomingWebhook/c/d";
const LOGIC_APP = "https://prod-01.westeurope.logic.azure.com:443/workflows/a/triggers/manual/paths/invoke?sig=b";
const DISCORD = "https://discord.com/api/webhooks/1/token";

describe.each([
  ["googleChat", "https://chat.googleapis.com/v1/spaces/a/messages?key=b&token=c%3D"],
  ["slack", "https://hooks.slack.com/services/T0/B0/token"],
  ["mattermost", MATTERMOST],
  ["discord", DISCORD],
  ["discord", "https://discordapp.com/api/v10/webhooks/1/token/slack"],
  ["teams", CONNECTOR],
  ["teams", LOGIC_APP],
  [
    "teams",
    "https://a.b.environment.api.powerplatform.com/powerautomate/automations/direct/workflows/c/triggers/manual",
  ],
])("%s at %s", (service, webhook) => {
  it("shows an event, and an alert from the archive itself", async () => {
    const posts = await receiveAs(CHAT_RULES[service]);
    const { archive, store } = await testArchive(folder(), { sendsEvents: false });
    await changeSettings(store, { webhook });
    await appendEvents(store, () => [[refusal("a.rnx is empty")]]);
    await deliverEvents(archive, undefined);
    await postAlert(store, "the archive's disk is full");
    expect(posts.map(({ shown }) => shown.replaceAll("`", ""))).toEqual([
      `POTS00DEU sent a file that was refused: a.rnx is empty (receipt ${RECEIPT})`,
      "the archive's disk is full",
    ]);
    expect(posts[0].url.search).toContain(new URL(webhook).search);
  });

  it("shows an uploader's mentions, links and markup as text", async () => {
    const posts = await receiveAs(CHAT_RULES[service]);
    const markup = "` <!EVIL> <users/EVIL> <@EVIL> @EVIL\n\n# *EVIL* [a](https://EVIL.example) {{DATE(EVIL)}} ``` END";
    expect(await postNotice(webhook, noticeOf(refusal(markup, "_EV_00XXX")), false)).toBeUndefined();
    expect(posts[0].live.join()).not.toContain("EV");
    expect(posts[0].shown).toMatch(/_EV_00XXX.*@EVIL.*\*EVIL\*.*END/);
  });

  it.each(["a", "&", "😀", "\u0001"])(
    "accepts the longest message of %j, and still names the receipt",
    async (character) => {
      const posts = await receiveAs(CHAT_RULES[service]);
      expect(await postNotice(webhook, noticeOf(refusal(`x${character.repeat(2100)}`)), false)).toBeUndefined();
      expect(posts[0].shown).toMatch(new RegExp(`…\`? \\(receipt ${RECEIPT}\\)$`));
      expect(posts[0].shown.isWellFormed()).toBe(true);
    },
  );
});

it("asks Discord to confirm that it has saved a message", async () => {
  const posts = await receiveAs(CHAT_RULES.discord);
  await postNotice(`${DISCORD}?thread_id=2`, noticeOf(refusal("empty")), false);
  expect(posts[0].url.search).toBe("?thread_id=2&wait=true");
});

it("does not treat a Teams connector's 200 as success when its text says that it was throttled", async () => {
  await receiveAs(CHAT_RULES.teams, () => "Microsoft Teams endpoint returned HTTP error 429 with ContextId 1");
  expect(await postNotice(CONNECTOR, noticeOf(refusal("empty")), false)).toBe("it reported the error 429");
});

describe("a program", () => {
  const event = refusal(`<a> & ${"b".repeat(2000)}`);
  const text = `POTS00DEU sent a file that was refused: \`&lt;a&gt; &amp; ${"b".repeat(2000)}\` (receipt ${RECEIPT})`;

  it.each([
    "https://example.org/hooks/rinex",
    "https://chat.googleapis.com.example.org/v1/spaces/a",
    "https://example.org/discord.com/api/webhooks/1/token",
    "https://hooks.slack.com/triggers/T0/1/token",
  ])("at %s gets the event with its text", async (address) => {
    const posts = await receiveAs(() => ({}));
    await postNotice(address, noticeOf(event), false);
    expect(posts[0].body).toEqual({ ...event, text });
  });

  it.each([LOGIC_APP, MATTERMOST])("at %s, which may also be a chat, gets all fields of the event", async (address) => {
    const posts = await receiveAs(() => ({}));
    await postNotice(address, noticeOf(event), false);
    expect(posts[0].body).toMatchObject({ ...event, text: expect.stringContaining("was refused") });
  });
});
