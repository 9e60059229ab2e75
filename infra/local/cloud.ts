import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer, json } from "node:stream/consumers";
import XmlBuilder from "fast-xml-builder";
import * as z from "zod";
import type { WorkflowState } from "../../core/archive/runtime/archive.ts";
import type { HttpAnswer, HttpEvent } from "../../events/http.ts";
import { DELIVERY, type Deployment } from "../deployment.ts";
import { ARCHIVE, type Backdating, Buckets, DROP, type QueueName } from "./buckets.ts";
import { Disk } from "./disk.ts";
import { buildApp, SnsStore, SqsStore } from "./fauxqs.ts";
import { refusal } from "./gate.ts";

const REGION = "us-east-1";
const ACCOUNT = "000000000000";
const executionRequest = z.object({ name: z.string().regex(/^[\w-]{1,80}$/), input: z.string().max(256 * 1024) });

/** What the stand-ins hand over to the functions. */
export interface Services {
  /** False if the name is taken. */
  startExecution(name: string, input: unknown): boolean;
  executionState?(name: string): WorkflowState;
  answer(event: HttpEvent): Promise<HttpAnswer>;
  backdate?: Backdating;
}

export interface Cloud {
  deployment: Deployment & { bulkQueue: string; changesQueue: string };
  /** Lets go of the object version that an event named, once the event is done with. */
  release(version: string): void;
  close(): Promise<void>;
}

/** S3, SQS, the start of workflows and the API, all on one loopback port. */
export async function startCloud(folder: string, port: number, services: Services): Promise<Cloud> {
  const disk = new Disk(folder);
  const sqsStore = new SqsStore();
  const notify = (queue: QueueName, event: object): void =>
    void sqsStore.getQueueByName(queue)?.enqueue(SqsStore.createMessage(JSON.stringify(event)));
  const buckets = new Buckets(disk, notify, services.backdate);
  const aws = buildApp({ logger: false, stores: { s3Store: buckets, sqsStore, snsStore: new SnsStore() } });
  // Its own parser stops at 11 MiB, which is less than a station's day.
  aws.removeContentTypeParser("*");
  aws.addContentTypeParser("*", (_: unknown, body: IncomingMessage) => buffer(body));
  await aws.ready();

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const refused = refusal(request);
    if (refused) return sendError(response, refused);
    const { pathname, searchParams } = new URL(`http://local${request.url}`);
    const [, bucket, ...key] = pathname.split("/");
    const target = String(request.headers["x-amz-target"] ?? "");
    const version = searchParams.get("versionId");
    const toAws =
      bucket === DROP ||
      bucket === ARCHIVE ||
      target.startsWith("AmazonSQS.") ||
      (pathname === "/" && "x-amz-date" in request.headers);

    if (target === "AWSStepFunctions.StartExecution") return startExecution(request, response, services);
    if (target === "AWSStepFunctions.DescribeExecution") return describeExecution(request, response, services);
    if (!toAws) return answerFromApi(request, response, services);
    // What a user uploaded must never run as a page of the console's origin.
    response.setHeader("Content-Security-Policy", "sandbox allow-downloads");
    // A signed link may say under what name to save its file. S3 honours that, and fauxqs does not.
    const disposition = searchParams.get("response-content-disposition");
    if (disposition) response.setHeader("Content-Disposition", disposition);
    if (request.method === "POST" && searchParams.size === 0 && !target) {
      return sendError(response, {
        status: 405,
        code: "MethodNotAllowed",
        message: "uploads by form are not supported",
      });
    }
    if (searchParams.has("versions"))
      return listVersions(response, buckets, bucket, searchParams.get("key-marker") ?? "");
    // Without a type an empty body is not parsed at all, and fauxqs fails on it.
    if (request.method === "PUT") request.headers["content-type"] ??= "application/octet-stream";
    if (!version || request.method !== "GET") return aws.routing(request, response);
    const kept = disk.pendingVersion(version);
    if (kept?.head.bucket !== bucket || kept.head.key !== decodeURIComponent(key.join("/"))) {
      return sendError(response, {
        status: 404,
        code: "NoSuchVersion",
        message: "a version is kept only until its event is done with",
      });
    }
    response.writeHead(200, { "Content-Length": kept.body.length, ETag: String(kept.head.etag) }).end(kept.body);
  }

  // The functions share this thread, so a connection can be idle for as long as one of them computes.
  const server = createServer({ keepAliveTimeout: 600_000 }, (request, response) =>
    route(request, response).catch((error: Error) =>
      sendError(response, { status: 500, code: "InternalError", message: error.name }),
    ),
  );
  await once(server.listen(port, "127.0.0.1"), "listening");
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  const queue = (name: string, attributes: Record<string, string> = {}): string =>
    sqsStore.createQueue(name, `${endpoint}/${ACCOUNT}/${name}`, `arn:aws:sqs:${REGION}:${ACCOUNT}:${name}`, attributes)
      .url;
  const withDeadLetters = (name: QueueName): [string, string] => {
    const deadLetters = queue(`${name}-dead-letters`);
    const policy = {
      deadLetterTargetArn: `arn:aws:sqs:${REGION}:${ACCOUNT}:${name}-dead-letters`,
      maxReceiveCount: DELIVERY.attempts,
    };
    return [queue(name, { VisibilityTimeout: "43200", RedrivePolicy: JSON.stringify(policy) }), deadLetters];
  };
  const [[uploadsQueue, uploadsDeadLetters], [indexQueue, indexDeadLetters]] = [
    withDeadLetters("uploads"),
    withDeadLetters("index"),
  ];
  const [bulkQueue, bulkDeadLetters] = withDeadLetters("bulk");
  const [changesQueue, changesDeadLetters] = withDeadLetters("changes");
  buckets.replayPending();

  const stateMachine = `arn:aws:states:${REGION}:${ACCOUNT}:stateMachine:local`;
  const queues = { uploadsQueue, uploadsDeadLetters, bulkQueue, bulkDeadLetters, indexQueue, indexDeadLetters };
  return {
    deployment: {
      region: REGION,
      dropBucket: DROP,
      archiveBucket: ARCHIVE,
      stateMachine,
      url: endpoint,
      endpoint,
      ...queues,
      ...{ changesQueue, changesDeadLetters },
    },
    release: (version) => disk.release(version),
    async close() {
      await aws.close();
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };
}

function sendError(
  response: ServerResponse,
  { status, code, message }: { status: number; code: string; message: string },
): void {
  if (response.headersSent) response.destroy();
  else
    response
      .writeHead(status, { "Content-Type": "application/xml" })
      .end(`<Error><Code>${code}</Code><Message>${message}</Message></Error>`);
}

/** Each object has one version here. */
function listVersions(response: ServerResponse, buckets: Buckets, bucket: string, startAfter: string): void {
  const { objects, isTruncated } = buckets.listObjects(bucket, { startAfter });
  const Version = objects.map(({ key, contentLength, lastModified }) => ({
    ...{ Key: key, VersionId: "null", IsLatest: true, Size: contentLength },
    LastModified: lastModified.toISOString(),
  }));
  const ListVersionsResult = { IsTruncated: isTruncated, NextKeyMarker: objects.at(-1)?.key, Version };
  response.writeHead(200, { "Content-Type": "application/xml" }).end(new XmlBuilder({}).build({ ListVersionsResult }));
}

function sendJson(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { "Content-Type": "application/x-amz-json-1.0" }).end(JSON.stringify(body));
}

async function describeExecution(
  request: IncomingMessage,
  response: ServerResponse,
  services: Services,
): Promise<void> {
  const { executionArn } = z.object({ executionArn: z.string() }).parse(await json(request));
  const state = services.executionState?.(executionArn.slice(executionArn.lastIndexOf(":") + 1)) ?? "unknown";
  if (state === "unknown") return sendJson(response, 400, { __type: "ExecutionDoesNotExist", message: executionArn });
  sendJson(response, 200, { executionArn, status: state === "running" ? "RUNNING" : "ABORTED" });
}

async function startExecution(request: IncomingMessage, response: ServerResponse, services: Services): Promise<void> {
  const parsed = executionRequest.safeParse(await json(request));
  if (!parsed.success) return sendJson(response, 400, { __type: "ValidationException", message: parsed.error.message });
  const { name, input } = parsed.data;
  if (!services.startExecution(name, JSON.parse(input)))
    return sendJson(response, 400, { __type: "ExecutionAlreadyExists", message: name });
  sendJson(response, 200, {
    executionArn: `arn:aws:states:${REGION}:${ACCOUNT}:execution:local:${name}`,
    startDate: Date.now() / 1000,
  });
}

async function answerFromApi(request: IncomingMessage, response: ServerResponse, services: Services): Promise<void> {
  const [rawPath, ...query] = (request.url ?? "/").split("?");
  const headers = Object.fromEntries(Object.entries(request.headers).map(([name, value]) => [name, String(value)]));
  const answer = await services.answer({
    rawPath,
    rawQueryString: query.join("?"),
    headers: { ...headers, "x-forwarded-proto": "http" },
    body: (await buffer(request)).toString("base64"),
    isBase64Encoded: true,
    requestContext: { domainName: headers.host, http: { method: request.method ?? "GET" } },
  });
  response.writeHead(answer.statusCode, { ...answer.headers, "set-cookie": answer.cookies ?? [] }).end(answer.body);
}
