// Shows that the harness refuses what the evaluated policies do not grant. Otherwise the suite would prove nothing
// about the policies. The tests select functions by their permissions, not by their names.
import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  PutObjectCommand,
  S3Client,
} from "@aws-sdk/client-s3";
import { SFNClient, StartExecutionCommand } from "@aws-sdk/client-sfn";
import { PublishCommand, SNSClient } from "@aws-sdk/client-sns";
import { ReceiveMessageCommand, SendMessageCommand, SQSClient, StartMessageMoveTaskCommand } from "@aws-sdk/client-sqs";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { invokeAs } from "../support/services/invoke-endpoint.ts";
import { canStartStack, type StartedStack, startStack } from "../support/services/start.ts";

/** Returns an edit that replaces the policy of the first function, and disconnects that function from its queue. */
function withPolicy(statementsFor) {
  return (resources) => {
    const [{ arn, role }] = resources.functions;
    const policy = JSON.stringify({ Statement: statementsFor(resources) });
    resources.roles.find((each) => each.arn === role).inlinePolicies = [{ policy }];
    resources.mappings = resources.mappings.filter(({ functionName }) => functionName !== arn);
  };
}

const denial = (caller, action, resource) => `Access denied: ${caller.name} may not ${action} on ${resource}`;

describe.skipIf(!canStartStack())("the evaluated policies", () => {
  let stack: StartedStack;
  let functions = [];
  beforeAll(async () => {
    stack = await startStack();
    functions = stack.callers.filter(({ arn }) => arn?.includes(":function:"));
    expect(functions).not.toEqual([]);
  });
  afterAll(() => stack?.close());

  function functionThatMay(action) {
    return functions.find(({ statements }) => statements.some(({ Action }) => Action.includes(action)));
  }

  it("let no function write or read an object outside its prefixes", async () => {
    const object = { Bucket: stack.outputs.archiveBucket, Key: "granted/to/nobody" };
    const arn = `arn:aws:s3:::${object.Bucket}/${object.Key}`;
    await new S3Client(stack.clientConfig).send(new PutObjectCommand({ ...object, Body: "text" }));
    for (const caller of functions) {
      const s3 = new S3Client(caller.clientConfig);
      await expect(s3.send(new PutObjectCommand({ ...object, Body: "text" }))).rejects.toMatchObject({
        name: "AccessDenied",
      });
      await expect(s3.send(new HeadObjectCommand(object))).rejects.toMatchObject({
        $metadata: { httpStatusCode: 403 },
      });
      expect(stack.takeFailures()).toEqual([denial(caller, "s3:PutObject", arn), denial(caller, "s3:GetObject", arn)]);
    }
  });

  it("let no function send to a dead-letter queue", async () => {
    const queue = stack.resources.queues.find(({ url }) => url === stack.outputs.indexDeadLetters);
    for (const caller of functions) {
      const sending = new SQSClient(caller.clientConfig).send(
        new SendMessageCommand({ QueueUrl: queue.url, MessageBody: "{}" }),
      );
      await expect(sending).rejects.toMatchObject({ name: "AccessDeniedException" });
      expect(stack.takeFailures()).toEqual([denial(caller, "sqs:SendMessage", queue.arn)]);
    }
  });

  it("do not let the function that publishes changes publish an alarm", async () => {
    const caller = functionThatMay("sns:Publish");
    const publish = (TopicArn) =>
      new SNSClient(caller.clientConfig).send(new PublishCommand({ TopicArn, Message: "{}" }));
    await expect(publish(stack.outputs.changesTopic)).resolves.toHaveProperty("MessageId");
    await expect(publish(stack.outputs.alarmTopic)).rejects.toMatchObject({ name: "AuthorizationErrorException" });
    expect(stack.takeFailures()).toEqual([denial(caller, "sns:Publish", stack.outputs.alarmTopic)]);
  });

  it("do not let a function that starts the workflow start another workflow", async () => {
    const caller = functionThatMay("states:StartExecution");
    const stateMachineArn = `${stack.outputs.stateMachine}-other`;
    const starting = new SFNClient(caller.clientConfig).send(new StartExecutionCommand({ stateMachineArn }));
    await expect(starting).rejects.toMatchObject({ name: "AccessDeniedException" });
    expect(stack.takeFailures()).toEqual([denial(caller, "states:StartExecution", stateMachineArn)]);
  });

  it("let neither the workflow nor a function invoke the function behind the URL", async () => {
    const [{ functionName }] = stack.resources.functionUrls;
    const { arn } = stack.resources.functions.find(({ name }) => name === functionName);
    const workflow = stack.callers.find((caller) => caller.arn === stack.outputs.stateMachine);
    for (const caller of [workflow, ...functions]) {
      await expect(invokeAs(caller.clientConfig, functionName)).rejects.toThrow("lambda answered 403");
      expect(stack.takeFailures()).toEqual([denial(caller, "lambda:InvokeFunction", arn)]);
    }
  });

  it("let the schedule run the sweep", async () => {
    expect(await stack.runSchedules()).toMatchObject([{ started: 0 }]);
    expect(stack.takeFailures()).toEqual([]);
  });
});

describe.skipIf(!canStartStack())("a policy that MinIO or moto alone would find sufficient", () => {
  let stack: StartedStack;
  let caller: StartedStack["callers"][number];
  let s3: S3Client;
  const objectAt = (Key) => ({ Bucket: stack.outputs.archiveBucket, Key });
  const arnOf = (key) => `arn:aws:s3:::${stack.outputs.archiveBucket}/${key}`;

  beforeAll(async () => {
    const edit = withPolicy(({ outputs }) => [
      { Action: ["s3:GetObject", "s3:DeleteObject"], Resource: `arn:aws:s3:::${outputs.archiveBucket}/readable/*` },
      { Action: "s3:PutObject", Resource: `arn:aws:s3:::${outputs.archiveBucket}/*` },
      { Action: ["sqs:StartMessageMoveTask", "sqs:GetQueueAttributes", "sqs:SendMessage"], Resource: "*" },
    ]);
    stack = await startStack({ edit });
    caller = stack.callers.find(({ arn }) => arn === stack.resources.functions[0].arn);
    s3 = new S3Client(caller.clientConfig);
  });
  afterAll(() => stack?.close());

  it("does not give access to an object's versions with only the permission for the object", async () => {
    const object = objectAt("readable/versioned");
    const { VersionId } = await s3.send(new PutObjectCommand({ ...object, Body: "text" }));
    await expect(s3.send(new HeadObjectCommand(object))).resolves.toMatchObject({ VersionId });
    for (const Command of [GetObjectCommand, DeleteObjectCommand]) {
      await expect(s3.send(new Command({ ...object, VersionId }))).rejects.toMatchObject({ name: "AccessDenied" });
    }
    expect(stack.takeFailures()).toEqual([
      denial(caller, "s3:GetObjectVersion", arnOf(object.Key)),
      denial(caller, "s3:DeleteObjectVersion", arnOf(object.Key)),
    ]);
  });

  it("does not reveal that a key is missing without the permission to list", async () => {
    await expect(s3.send(new GetObjectCommand(objectAt("readable/missing")))).rejects.toMatchObject({
      name: "AccessDenied",
    });
    expect(stack.takeFailures()).toEqual([
      denial(caller, "s3:ListBucket", `arn:aws:s3:::${stack.outputs.archiveBucket}`),
    ]);
  });

  it("does not compare an ETag without the permission to read", async () => {
    const write = { ...objectAt("unreadable"), Body: "text" };
    const { ETag } = await s3.send(new PutObjectCommand(write));
    await expect(s3.send(new PutObjectCommand({ ...write, IfMatch: ETag }))).rejects.toMatchObject({
      name: "AccessDenied",
    });
    expect(stack.takeFailures()).toEqual([denial(caller, "s3:GetObject", arnOf(write.Key))]);
  });

  it("does not move dead letters without the permissions to receive and to delete them", async () => {
    const { arn, url } = stack.resources.queues.find((queue) => queue.url === stack.outputs.changesDeadLetters);
    const operator = new SQSClient(stack.clientConfig);
    await operator.send(new SendMessageCommand({ QueueUrl: url, MessageBody: '{"Records":[]}' }));
    const move = new StartMessageMoveTaskCommand({ SourceArn: arn });

    await expect(new SQSClient(caller.clientConfig).send(move)).rejects.toMatchObject({
      name: "AccessDeniedException",
    });
    expect(stack.takeFailures()).toEqual([
      denial(caller, "sqs:ReceiveMessage", arn),
      denial(caller, "sqs:DeleteMessage", arn),
    ]);

    const peek = () => operator.send(new ReceiveMessageCommand({ QueueUrl: url, VisibilityTimeout: 0 }));
    expect((await peek()).Messages).toHaveLength(1);
    await operator.send(move);
    expect((await peek()).Messages ?? []).toEqual([]);
  });
});

describe.skipIf(!canStartStack())("a stack whose queues deny access to their writers and readers", () => {
  it("does not start, and names each missing permission", async () => {
    function edit(resources) {
      resources.queuePolicies = [];
      for (const role of resources.roles) role.inlinePolicies = [];
    }
    const starting = startStack({ edit });
    await expect(starting).rejects.toThrow(/the bucket \S+ may not sqs:SendMessage on arn:aws:sqs:/);
    await expect(starting).rejects.toThrow(/\w+Function may not sqs:ReceiveMessage on arn:aws:sqs:/);
  });
});
