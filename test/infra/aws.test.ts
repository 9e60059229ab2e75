import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import validate from "asl-validator";
import { beforeAll, describe, expect, it } from "vitest";
import { CURRENT_FORMAT, writeDocument } from "../../core/archive/bucket/json.ts";
import { KINDS } from "../../core/archive/state/kinds.ts";
import { recordColumns } from "../../infra/columns.ts";
import { deploymentSchema } from "../../infra/deployment.ts";
import { execute, filled } from "../support/commands.ts";
import { fauxAws } from "../support/faux-aws.ts";
import { temporaryFolders } from "../support/folder.ts";
import { duckDb } from "../support/parquet.ts";
import { observations } from "../support/samples.ts";
import { allows, componentOf, resource, resourcesOf, STACK_FOLDER, stack, statementsOf } from "../support/stack.ts";
import { subscribe } from "../support/topic.ts";
import { valuesOf } from "../support/values.ts";

const folder = temporaryFolders();
const FUNCTIONS = ["ingest", "catalog", "notify", "plan", "task", "finish", "sweep", "api"];
const lambda = (name) => resource(`${componentOf(name)}Function`);
const bucketArn = (name) => `arn:aws:s3:::${stack.outputs[`${name}Bucket`]}`;

describe.skipIf(!stack)("the stack", () => {
  it("has the outputs that rnx-archive needs to find it, and is retained in production", () => {
    expect(deploymentSchema.safeParse(stack.outputs).error).toBeUndefined();
    expect(stack.app).toMatchObject({ removal: "retain", protect: true });
  });

  it.each(["Drop", "Archive"])(
    "has a private, TLS-only, versioned bucket %s that expires unfinished uploads",
    (name) => {
      expect(resource(`${name}PublicAccessBlock`)).toMatchObject({
        blockPublicAcls: true,
        blockPublicPolicy: true,
        ignorePublicAcls: true,
        restrictPublicBuckets: true,
      });
      expect(JSON.parse(resource(`${name}Policy`).policy).statements).toMatchObject([
        { effect: "Deny", conditions: [{ variable: "aws:SecureTransport" }] },
      ]);
      expect([
        resource(`${name}Versioning`).versioningConfiguration.status,
        resource(`${name}Bucket`).forceDestroy,
      ]).toEqual(["Enabled", false]);
      const { rules } = resource(`${name}Lifecycle`);
      expect(rules[0]).toMatchObject({ filter: { prefix: "" }, abortIncompleteMultipartUpload: {} });
      expect(rules.filter(({ expiration }) => expiration?.days).map(({ filter }) => filter.prefix)).toEqual(
        name === "Drop" ? [] : ["changes/pages/", "cache/cuts/", "cache/plain/", "cache/quality/", "cache/athena/"],
      );
    },
  );

  const rulesFor = (bucket, key) =>
    resource(`${bucket}Lifecycle`).rules.filter(({ filter }) => key.startsWith(filter.prefix));

  it.each([
    ["Drop", "stations/POTS/a.rnx"],
    ["Archive", "originals/0"],
  ])("in %s, moves every version of %s to a cheaper class with instant retrieval, and deletes none", (bucket, key) => {
    const rules = rulesFor(bucket, key);
    expect(rules.at(-1)).toMatchObject({
      transitions: [{ days: 30, storageClass: "GLACIER_IR" }],
      noncurrentVersionTransitions: [{ noncurrentDays: 30, storageClass: "GLACIER_IR" }],
    });
    expect(rules.filter((rule) => rule.expiration || rule.noncurrentVersionExpiration)).toEqual([]);
  });

  it("frees the space of a cache that is deleted", () => {
    const prefixes = Object.values(KINDS).flatMap(({ role, prefixes }) => (role === "cache" ? prefixes : []));
    const expires = (prefix) => rulesFor("Archive", prefix).some((rule) => rule.noncurrentVersionExpiration);
    expect(prefixes.filter((prefix) => !expires(prefix))).toEqual([]);
  });

  it("gives ingest one upload at a time, from a live and a bulk queue, and lets it ask for an early retry", () => {
    const [live, bulk] = ["UploadsQueue", "BulkQueue"].map((name) => resource(name));
    for (const [name, queue] of Object.entries({ Uploads: live, Bulk: bulk })) {
      expect(resource(`${name}Mapping`)).toMatchObject({
        batchSize: 1,
        eventSourceArn: queue.arn,
        functionName: lambda("ingest").arn,
      });
      expect(JSON.parse(queue.redrivePolicy).deadLetterTargetArn).toBe(resource(`${name}DeadLettersQueue`).arn);
      expect(allows("ingest", "sqs:ChangeMessageVisibility", queue.arn)).toBe(true);
    }
    expect([live, bulk].map(({ arn }) => FUNCTIONS.filter((name) => allows(name, "sqs:SendMessage", arn)))).toEqual([
      ["sweep"],
      ["ingest", "sweep"],
    ]);
    expect(lambda("ingest").environment.variables ?? lambda("ingest").environment.value.variables).toMatchObject({
      QUEUES: `${live.url} ${bulk.url}`,
      BULK_QUEUE: bulk.url,
    });
    expect(resourcesOf("Server")).toEqual([]);
  });

  describe("with options", () => {
    const KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIMadeUpForTheTests station";
    async function evaluate(options) {
      const stage = `test-${process.pid}`;
      const out = folder();
      mkdirSync("deploy", { recursive: true });
      writeFileSync(`deploy/${stage}.json`, JSON.stringify(options));
      const { status, stderr } = await execute(process.execPath, [
        "scripts/sst-offline/evaluate.js",
        stage,
        out,
        "--empty-bundles",
      ]);
      rmSync(`deploy/${stage}.json`);
      if (status !== 0) throw new Error(stderr);
      const { resources, outputs } = JSON.parse(readFileSync(join(out, "stack.json")));
      const all = (type) => resources.filter((each) => each.type.endsWith(`:${type}`)).map(({ state }) => state);
      const named = (name) => resources.find((each) => each.name === name && each.type.startsWith("aws:")).state;
      return { all, named, outputs };
    }

    // An evaluation takes several seconds, so these tests share one that has all options.
    let configured = {};
    beforeAll(async () => {
      configured = await evaluate({
        concurrency: 10,
        apiConcurrency: 20,
        sftp: { POTS00DEU: [KEY], WTZR: [KEY, `${KEY}2`] },
      });
    });

    it("leaves room on a quota of 10, and confines each SFTP user to its folder", () => {
      const { all, named, outputs } = configured;
      const queues = all("EventSourceMapping").map(({ scalingConfig }) => scalingConfig.maximumConcurrency);
      const tasks = JSON.parse(named("Workflow").definition).States.Tasks.MaxConcurrency;
      expect([queues.sort(), tasks]).toEqual([[2, 2, 2, 3], 2]);

      const bucket = `arn:aws:s3:::${outputs.dropBucket}`;
      const confinedTo = (policy, prefix) =>
        expect(JSON.parse(policy).Statement).toEqual([
          {
            Effect: "Allow",
            Action: ["s3:PutObject", "s3:AbortMultipartUpload", "s3:GetObject", "s3:DeleteObject"],
            Resource: `${bucket}/${prefix}/*`,
          },
          {
            Effect: "Allow",
            Action: ["s3:ListBucket"],
            Resource: bucket,
            Condition: { StringLike: { "s3:prefix": [prefix, `${prefix}/*`] } },
          },
        ]);
      confinedTo(named("SftpPolicy").policy, "stations");
      expect(all("User").map(({ userName }) => userName)).toEqual(["POTS00DEU", "WTZR"]);
      for (const { userName, policy, homeDirectoryMappings } of all("User")) {
        confinedTo(policy, `stations/${userName}`);
        expect(homeDirectoryMappings).toEqual([{ entry: "/", target: `/${outputs.dropBucket}/stations/${userName}` }]);
      }
      expect([all("SshKey").length, all("Server"), outputs.sftpHost]).toMatchObject([
        3,
        [{ protocols: ["SFTP"] }],
        "sftp.invalid",
      ]);
      expect(JSON.parse(named("SftpRole").assumeRolePolicy).Statement[0].Condition.ArnLike).toEqual({
        "aws:SourceArn": expect.stringMatching(/:user\/Sftp\/\*$/),
      });
    });

    it("reserves instances only for the API, and only if asked to", () => {
      const isReserved = (each) => each.reservedConcurrentExecutions > 0;
      expect(resourcesOf("Function").filter(isReserved)).toEqual([]);
      expect(configured.all("Function").filter(isReserved)).toMatchObject([
        { name: expect.stringContaining("Api"), reservedConcurrentExecutions: 20 },
      ]);
    });

    it("gives the SFTP server a security policy without SHA-1, which the pinned provider knows", () => {
      const { securityPolicyName } = configured.named("Sftp");
      expect(securityPolicyName).toBe("TransferSecurityPolicy-2024-01");
      const provider = readFileSync("scripts/sst-offline/node_modules/@pulumi/aws/transfer/server.d.ts", "utf8");
      expect(provider).toContain(`* \`${securityPolicyName}\``);
      expect(readFileSync("docs/aws.md", "utf8")).toContain(securityPolicyName);
    });

    it("refuses a private key, and names the place", async () => {
      await expect(evaluate({ sftp: { POTS: ["-----BEGIN OPENSSH PRIVATE KEY-----"] } })).rejects.toThrow(
        /this is not a public key.*sftp.POTS/s,
      );
    });
  });

  it("lets only the console's origin upload from a page", () => {
    expect(resourcesOf("BucketCorsConfiguration")).toMatchObject([
      {
        bucket: stack.outputs.dropBucket,
        corsRules: [{ allowedOrigins: ["https://api.invalid"], allowedMethods: ["PUT"] }],
      },
    ]);
  });

  it.each([
    ["Uploads", "drop", "ingest"],
    ["Index", "archive", "catalog"],
    ["Changes", "archive", "notify"],
  ])("wires %s from the %s bucket through a queue to %s", (name, bucket, reader) => {
    const queue = resource(`${name}Queue`);
    expect(
      resourcesOf("BucketNotification").filter((each) => each.bucket === stack.outputs[`${bucket}Bucket`]),
    ).toMatchObject([{ queues: expect.arrayContaining([expect.objectContaining({ queueArn: queue.arn })]) }]);
    expect(JSON.parse(resource(`${name}Policy`).policy).Statement[0].Condition.ArnEquals).toEqual({
      "aws:SourceArn": bucketArn(bucket),
    });
    expect(resource(`${name}Mapping`)).toMatchObject({
      eventSourceArn: queue.arn,
      functionName: lambda(reader).arn,
      functionResponseTypes: ["ReportBatchItemFailures"],
      scalingConfig: { maximumConcurrency: expect.any(Number) },
    });
    expect(JSON.parse(queue.redrivePolicy).deadLetterTargetArn).toBe(resource(`${name}DeadLettersQueue`).arn);
    expect(resource(`${name}Mapping`).maximumBatchingWindowInSeconds).toBeLessThanOrEqual(20);
    expect(allows(reader, "sqs:DeleteMessage", queue.arn)).toBe(true);
  });

  it.each([
    ["Uploads", "ingest"],
    ["Bulk", "ingest"],
    ["Index", "catalog"],
    ["Changes", "notify"],
  ])("delivers a message of %s again soon after %s has timed out, and not before", (name, reader) => {
    const hidden = resource(`${name}Queue`).visibilityTimeoutSeconds;
    const longestAttempt = resource(`${name}Mapping`).maximumBatchingWindowInSeconds + lambda(reader).timeout;
    expect(hidden - longestAttempt).toBeGreaterThanOrEqual(30);
    expect(hidden - longestAttempt).toBeLessThanOrEqual(120);
    expect(resource(`${name}QueueAgeAlarm`).threshold).toBeGreaterThan(2 * hidden);
  });

  it.each(FUNCTIONS)("runs %s on Node 24 and arm64, with no wildcard grant", (name) => {
    expect(lambda(name)).toMatchObject({ runtime: "nodejs24.x", architectures: ["arm64"] });
    for (const { actions, resources } of statementsOf(name)) {
      expect(actions.filter((action) => action.includes("*"))).toEqual([]);
      // Senders choose their own keys in the drop bucket. Ingest reads them, the API signs uploads to them, and the
      // function `finish` erases those that have expired.
      const whole = resources.filter((arn) => arn.includes("*") && !/^arn:aws:s3:::[\w-]+\/[\w/-]+\/\*$/.test(arn));
      expect(whole).toEqual(
        (name === "ingest" && actions.includes("s3:GetObjectVersion")) ||
          (name === "finish" && resources.includes(`${bucketArn("drop")}/*`)) ||
          (name === "api" && actions.join() === "s3:PutObject")
          ? [`${bucketArn("drop")}/*`]
          : actions.includes("states:DescribeExecution")
            ? ["arn:aws:states:eu-central-1:111122223333:execution:rinex-archive-production:*"]
            : [],
      );
    }
  });

  it("lets only the function finish delete an original or an upload, and no function any other source", () => {
    const deleters = (arn) =>
      FUNCTIONS.filter((name) => allows(name, "s3:DeleteObject", arn) || allows(name, "s3:DeleteObjectVersion", arn));
    expect(deleters(`${bucketArn("archive")}/originals/x`)).toEqual(["finish"]);
    expect(deleters(`${bucketArn("drop")}/x`)).toEqual(["finish"]);
    // A waiting event is deleted once it is in the log.
    const sources = Object.entries(KINDS).filter(
      ([kind, { role }]) => role === "source" && !["original", "waitingEvent"].includes(kind),
    );
    for (const [kind, { prefixes }] of sources)
      for (const prefix of prefixes)
        expect(deleters(`${bucketArn("archive")}/${prefix.replace(/\/$/, "/x")}`), kind).toEqual([]);
  });

  it("lets no function but finish erase the old versions of anything that lasts", () => {
    const temporaryKeys = /^[^/]+\/(status|work|cache|changes\/outbox|taken|watch)\//;
    for (const name of FUNCTIONS.filter((each) => each !== "finish")) {
      const erasing = statementsOf(name).filter(({ actions }) => actions.includes("s3:DeleteObjectVersion"));
      expect(erasing.flatMap(({ resources }) => resources.filter((arn) => !temporaryKeys.test(arn)))).toEqual([]);
    }
  });

  it("lets no event-driven function write where that would trigger itself or an earlier function", () => {
    const drop = `${bucketArn("drop")}/uploads/x`;
    const record = `${bucketArn("archive")}/${resource("IndexNotification").queues[0].filterPrefix}x`;
    const writers = (arn) =>
      FUNCTIONS.filter((name) => allows(name, "s3:PutObject", arn) || allows(name, "s3:DeleteObject", arn));
    // The function `finish` only deletes uploads, and a deletion in the drop bucket sends no event.
    expect([writers(drop), writers(record)]).toEqual([
      ["finish", "api"],
      ["ingest", "task", "sweep"],
    ]);
    expect(allows("finish", "s3:PutObject", drop)).toBe(false);
    expect(writers(`${bucketArn("archive")}/changes/outbox/x`)).toEqual(["ingest", "catalog", "task", "sweep"]);
    // The catalog function only deletes outbox objects, and a deletion there sends no event.
    expect(allows("catalog", "s3:PutObject", `${bucketArn("archive")}/changes/outbox/x`)).toBe(false);
    expect(resource("IndexNotification").queues[1]).toMatchObject({
      filterPrefix: "changes/outbox/",
      events: ["s3:ObjectCreated:*"],
    });
    expect(writers(`${bucketArn("archive")}/changes/latest.json`)).not.toContain("notify");
  });

  it("lets one function publish the changes, and the API only count the queues", () => {
    expect(FUNCTIONS.filter((name) => allows(name, "sns:Publish", stack.outputs.changesTopic))).toEqual(["notify"]);
    const onQueues = statementsOf("api").filter(({ actions }) => actions.some((action) => action.startsWith("sqs:")));
    expect(onQueues).toMatchObject([{ actions: ["sqs:GetQueueAttributes"], resources: { length: 6 } }]);
    expect(resource("NothingArrivesAlarm")).toMatchObject({
      namespace: "RinexArchive",
      metricName: "NothingArrives",
      dimensions: { service: lambda("sweep").environment.variables.POWERTOOLS_SERVICE_NAME },
    });
  });

  it("lets the API pass an operator's request to the sweep, and only the sweep move dead letters", () => {
    const invokes = (name) => FUNCTIONS.filter((other) => allows(name, "lambda:InvokeFunction", lambda(other).arn));
    expect(FUNCTIONS.flatMap((name) => invokes(name).map((other) => [name, other]))).toEqual([["api", "sweep"]]);
    for (const name of ["Uploads", "Bulk", "Index", "Changes"]) {
      const { arn } = resource(`${name}DeadLettersQueue`);
      expect(FUNCTIONS.filter((each) => allows(each, "sqs:StartMessageMoveTask", arn))).toEqual(["sweep"]);
      // AWS moves the messages with the caller's own permissions.
      for (const action of ["sqs:ReceiveMessage", "sqs:DeleteMessage", "sqs:GetQueueAttributes"])
        expect(allows("sweep", action, arn)).toBe(true);
      expect(allows("sweep", "sqs:SendMessage", resource(`${name}Queue`).arn)).toBe(true);
    }
  });

  it("deploys a valid definition, whose role may call its three functions and nothing else", () => {
    const definition = JSON.parse(resource("Workflow").definition);
    expect(validate(definition)).toMatchObject({ isValid: true });
    const called = [...new Set(JSON.stringify(definition).match(/arn:aws:lambda[^"]*/g))];
    expect(called).toEqual(["plan", "task", "finish"].map((name) => lambda(name).arn));
    expect(JSON.parse(resource("WorkflowPolicy").policy).Statement).toEqual([
      { Effect: "Allow", Action: ["lambda:InvokeFunction"], Resource: called },
    ]);
    expect(definition.States.Tasks.ItemProcessor.States.Task.TimeoutSeconds).toBeGreaterThan(lambda("task").timeout);
    for (const name of ["ingest", "catalog", "task", "sweep", "api"])
      expect(allows(name, "states:StartExecution", resource("Workflow").arn)).toBe(true);
  });

  it("schedules the sweep, and raises alarms on dead letters, queue age and failed executions", () => {
    expect(resource("SweepSchedule")).toMatchObject({
      scheduleExpression: "rate(15 minutes)",
      target: { arn: lambda("sweep").arn },
    });
    const alarms = stack.resources.filter(({ type }) => type.endsWith("MetricAlarm"));
    expect(alarms.map(({ state }) => state.metricName)).toEqual(
      expect.arrayContaining([
        "ApproximateNumberOfMessagesVisible",
        "ApproximateAgeOfOldestMessage",
        "ExecutionsFailed",
      ]),
    );
    for (const { name, state } of alarms) {
      expect(state.alarmActions).toEqual([stack.outputs.alarmTopic]);
      expect(readFileSync("docs/aws.md", "utf8")).toContain(name);
    }
  });

  it.each(["NothingArrivesAlarm", "SweepErrorsAlarm", "FailedExecutionsAlarm"])(
    "keeps %s firing from one sweep to the next, even if a sweep between them is skipped",
    (name) => {
      const { period, evaluationPeriods, datapointsToAlarm } = resource(name);
      const sweepSeconds = 60 * Number(/\d+/.exec(resource("SweepSchedule").scheduleExpression));
      expect(datapointsToAlarm).toBe(1);
      expect(period * (evaluationPeriods - 1)).toBeGreaterThanOrEqual(2 * sweepSeconds + lambda("sweep").timeout);
    },
  );

  it("stores the token as a secret, and gives it only to the API", () => {
    expect(
      FUNCTIONS.filter(
        (name) => lambda(name).environment.value?.variables.API_TOKEN ?? lambda(name).environment.variables?.API_TOKEN,
      ),
    ).toEqual(["api"]);
    expect(lambda("api").environment.variables).toBeUndefined();
  });

  it("projects the Glue table's partitions onto the index", () => {
    const { parameters, storageDescriptor } = resource("IndexTable");
    expect(parameters["storage.location.template"].replace(/\$\{year}/, "2025").replace(/\$\{doy}/, "001")).toBe(
      `s3://${stack.outputs.archiveBucket}/index/files/year=2025/doy=001/`,
    );
    expect(storageDescriptor.columns).toEqual(recordColumns());
    expect(resource("IndexWorkgroup").configuration.enforceWorkgroupConfiguration).toBe(true);
  });

  it("has bundles that load, accept the samples in events/, and leave nothing in /tmp", async () => {
    const aws = await fauxAws();
    const { archive } = aws;
    await archive.drop.write("new year/SIMA00DEU_R_20250010000_01H_30S_MO.rnx", observations());
    const subscriber = await subscribe({ kind: ["published"], station: ["SIMA00DEU"] });
    const root = folder();
    const temporary = folder();
    cpSync("dist/console", join(root, "console"), { recursive: true });
    const env = {
      ...aws.env,
      API_TOKEN: "sample-token-of-some-length",
      CHANGES_TOPIC: subscriber.topic,
      AWS_ENDPOINT_URL_SNS: subscriber.endpoint,
      TMPDIR: temporary,
      LAMBDA_TASK_ROOT: root,
      AWS_LAMBDA_FUNCTION_NAME: "test",
    };
    cpSync("dist/console", join(temporary, "rnx-left-by-a-timeout"), { recursive: true });

    const samples = ["ingest-direct", "ingest-queued", "catalog", "notify", "sweep", "plan", "task", "finish", "api"];
    expect(readdirSync("events/samples").sort()).toEqual(samples.map((sample) => `${sample}.json`).sort());
    async function call(name, event) {
      const bundle = join(STACK_FOLDER, "bundles", componentOf(name), "bundle.mjs");
      const script = `const { handler } = await import(${JSON.stringify(bundle)}); console.log(JSON.stringify(await handler(${event})) ?? null);`;
      const { status, stdout, stderr } = await execute(process.execPath, ["--input-type=module", "-e", script], {
        env,
      });
      expect(status, stderr).toBe(0);
      return stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line));
    }
    const printed = {};
    for (const sample of samples)
      printed[sample] = await call(sample.split("-")[0], readFileSync(`events/samples/${sample}.json`));
    expect(printed["ingest-direct"]).toMatchObject([
      { level: "INFO", message: "published" },
      { FilesPublished: 1, SecondsToPublish: expect.any(Number) },
      { batchItemFailures: [] },
    ]);
    expect([printed["ingest-queued"].at(-1), printed.catalog, printed.sweep, printed.plan[0].length]).toEqual([
      { batchItemFailures: [] },
      [{ batchItemFailures: [] }],
      [{ started: 0 }],
      1,
    ]);
    expect(await subscriber.received()).toMatchObject([{ kind: "published", name: expect.stringContaining("_01H_") }]);
    expect(printed.task[0]).toMatchObject({ message: "made", key: expect.stringContaining("data/daily/") });
    expect(JSON.parse(printed.api.at(-1).body)).toMatchObject([{ siteId: "SIMA", filePeriod: "01H" }]);
    expect(await archive.store.head("jobs/20250101010203-0a1b2c3d/failure.json")).toBeDefined();
    expect(readdirSync(temporary)).toEqual([]);
    const ingestBundle = join(STACK_FOLDER, "bundles/IngestFunction/bundle.mjs");
    expect(statSync(ingestBundle).size).toBeLessThan(1.1e6);
    expect(readFileSync(ingestBundle, "utf8")).not.toContain("hyparquet");

    const id = "20250101010203-00000001";
    const spec = { kind: "toolbox", select: {}, compression: "parquet" };
    const files = (await archive.store.listAll("data/hourly/")).map(({ key }) => basename(key));
    await writeDocument(archive.store, `jobs/${id}/job.json`, {
      schemaVersion: CURRENT_FORMAT,
      id,
      submittedAt: "",
      spec,
    });
    await writeDocument(archive.store, `jobs/${id}/tasks/0.json`, {
      schemaVersion: CURRENT_FORMAT,
      units: [{ files }],
    });
    await call("task", JSON.stringify({ kind: "job", id, task: 0 }));
    const [table] = await archive.store.listAll(`jobs/${id}/files/`);
    filled(root, { "job.parquet": (await archive.store.read(table.key)).bytes });
    expect(await (await duckDb()).valuesOf(join(root, "job.parquet"))).toEqual(valuesOf(observations()));
  });
});
