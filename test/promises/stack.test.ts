import { describe, expect, it } from "vitest";
import { resource, stack } from "../support/stack.ts";

const FUNCTIONS = ["Ingest", "Catalog", "Plan", "Task", "Finish", "Sweep", "Api", "Notify"];
const QUEUES = ["Uploads", "Index", "Bulk", "Changes"].flatMap((name) => [name, `${name}DeadLetters`]);

/** Pulumi knows a resource by its type, its name and its component's type, and replaces it when one of them changes. */
const STATEFUL = {
  "sst:aws:Bucket": ["Drop", "Archive"],
  "aws:s3/bucket:Bucket": ["DropBucket", "ArchiveBucket"],
  "sst:aws:Queue": QUEUES,
  "aws:sqs/queue:Queue": QUEUES.map((name) => `${name}Queue`),
  "aws:glue/catalogDatabase:CatalogDatabase": ["IndexDatabase"],
  "aws:glue/catalogTable:CatalogTable": ["IndexTable"],
  // Saved queries, running executions, subscriptions, logs, the token and the address that users have.
  "aws:athena/workgroup:Workgroup": ["IndexWorkgroup"],
  "aws:sfn/stateMachine:StateMachine": ["Workflow"],
  "aws:sns/topic:Topic": ["Alarms", "ChangesTopic"],
  "aws:cloudwatch/logGroup:LogGroup": FUNCTIONS.map((name) => `${name}FunctionLogGroup`),
  "sst:sst:Secret": ["ApiToken"],
  "aws:lambda/functionUrl:FunctionUrl": ["ApiFunctionUrl"],
};

/** A new name in AWS replaces it too. SST draws the last eight letters at the first deployment, and then keeps them. */
const IN_AWS = {
  DropBucket: /^rinex-archive-production-dropbucket-[a-z]{8}$/,
  ArchiveBucket: /^rinex-archive-production-archivebucket-[a-z]{8}$/,
  ...Object.fromEntries(
    QUEUES.map((name) => [`${name}Queue`, new RegExp(`^rinex-archive-production-${name}Queue-[a-z]{8}$`)]),
  ),
  IndexDatabase: /^rinex_archive_production$/,
  IndexTable: /^files$/,
  IndexWorkgroup: /^rinex_archive_production$/,
  Workflow: /^rinex-archive-production$/,
};

describe.skipIf(!stack)("a stack that an earlier release deployed", () => {
  it("is still the same app", () => {
    expect(stack.app.name).toBe("rinex-archive");
  });

  it.each(Object.entries(STATEFUL))("keeps each %s", (type, names) => {
    const present = stack.resources.filter((each) => each.type === type).map(({ name }) => name);
    expect(present).toEqual(expect.arrayContaining(names));
  });

  it.each(Object.entries(IN_AWS))("keeps the name that %s has in AWS", (name, pattern) => {
    expect(resource(name).name).toMatch(pattern);
  });
});
