// What must be true when all the work that the other tests have caused is done.
import { ListObjectVersionsCommand } from "@aws-sdk/client-s3";
import { GetQueueAttributesCommand, SQSClient } from "@aws-sdk/client-sqs";
import { beforeAll, expect, it } from "vitest";
import { commandBy, testMaintenance } from "./commands.ts";
import { listExecutions } from "./executions.ts";
import { dailyFile } from "./files.ts";
import { LATE_PART_PATIENCE_SECONDS } from "./stage.ts";

/** Returns how many messages wait, or are being worked on, in the queues whose outputs have names with this ending. */
async function countMessages(stage, ending) {
  const sqs = new SQSClient(stage.target.clientConfig);
  let count = 0;
  for (const [name, QueueUrl] of Object.entries(stage.outputs)) {
    if (!name.endsWith(ending)) continue;
    const { Attributes } = await sqs.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["All"] }));
    count += Number(Attributes.ApproximateNumberOfMessages) + Number(Attributes.ApproximateNumberOfMessagesNotVisible);
  }
  return count;
}

/**
 * Work moves between the queues and the workflow, so one check could miss it. Three checks in a row must find no work.
 */
async function waitUntilIdle(stage) {
  let idleLooks = 0;
  async function look() {
    const running = await listExecutions(stage.sfn, stage.outputs.stateMachine, "RUNNING");
    const isIdle = running.length === 0 && (await countMessages(stage, "Queue")) === 0;
    idleLooks = isIdle ? idleLooks + 1 : 0;
    return idleLooks === 3;
  }
  await stage.waitFor("the queues and the workflow to be idle", look, LATE_PART_PATIENCE_SECONDS);
}

/** Returns each version and each delete marker under a prefix of the archive bucket. */
async function listVersions(stage, Prefix, markers = {}) {
  const page = await stage.s3.send(
    new ListObjectVersionsCommand({ Bucket: stage.outputs.archiveBucket, Prefix, ...markers }),
  );
  const entries = [
    ...(page.Versions ?? []).map(({ Key, IsLatest }) => ({ key: Key, kind: IsLatest ? "current" : "old version" })),
    ...(page.DeleteMarkers ?? []).map(({ Key }) => ({ key: Key, kind: "delete marker" })),
  ];
  if (!page.IsTruncated) return entries;
  const next = { KeyMarker: page.NextKeyMarker, VersionIdMarker: page.NextVersionIdMarker };
  return [...entries, ...(await listVersions(stage, Prefix, next))];
}

export function testAtRest(stage) {
  beforeAll(async () => {
    // These tests need at least one file, even when they are run alone.
    if (stage.stations.length === 0) await stage.deliver(dailyFile(stage.newStation()));
    await waitUntilIdle(stage);
  }, 0);

  it("has an event log whose replay gives the files that a search finds", async () => {
    const replayed = {};
    for (const { kind, name, sha256 } of await stage.eventsOf(...stage.stations)) {
      if (kind === "published") replayed[name] = sha256;
      if (kind === "withdrawn") delete replayed[name];
    }
    const rows = await stage.search(...stage.stations);
    expect(rows).not.toEqual([]);
    expect(replayed).toEqual(Object.fromEntries(rows.map(({ name, sha256 }) => [name, sha256])));
  });

  it("has sent each event of the log to the topic, with the attributes to filter on", async () => {
    const events = await stage.eventsOf(...stage.stations);
    expect(events).not.toEqual([]);
    const notifications = await stage.waitFor("the topic to deliver every event", async () => {
      const byId = new Map((await stage.notifications()).map((each) => [JSON.parse(each.Message).id, each]));
      return events.every(({ id }) => byId.has(id)) && byId;
    });
    for (const event of events) {
      const { Message, MessageAttributes } = notifications.get(event.id);
      expect(JSON.parse(Message)).toEqual(event);
      expect(MessageAttributes).toMatchObject({ kind: { Value: event.kind }, station: { Value: event.station } });
    }
  });

  it("has left no version or delete marker of finished work", async () => {
    // A station from outside this run may still have an open day.
    const isOurs = (key) => stage.stations.some((station) => key.includes(station));
    const entries = await listVersions(stage, "work/");
    expect(entries.filter(({ key, kind }) => kind !== "current" || isOurs(key))).toEqual([]);
  });

  it("has no dead letters, and no work that is unfinished or given up", async () => {
    expect(await stage.get("/api/status")).toMatchObject({ deadLetters: 0, unfinished: [], givenUp: [], damaged: [] });
  });

  testMaintenance(stage);

  it("passes rnx-archive check --all", async () => {
    const output = await commandBy(stage, "--outputs")("check --all");
    expect(output).toMatch(/^[1-9][\d,]* records? read, [1-9][\d,]* checksums? verified: 0 problems$/m);
  });
}
