// As much of S3 as the AWS command line, its SDKs and rclone use. Only the drop bucket takes writes, so that nobody who
// has the token can change or delete what the archive has stored.
import { createHash } from "node:crypto";
import { closeSync } from "node:fs";
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { parseXml, XmlElement } from "@rgrove/parse-xml";
import { contentTypeOf, MAX_KEY_BYTES } from "../../../core/archive/bucket/bucket.ts";
import { PREFIX } from "../../../core/archive/bucket/keys.ts";
import type { Disk, Writing } from "../disk/disk.ts";
import { chunksOf } from "../disk/facts.ts";
import { type Address, ARCHIVE, DROP } from "../disk/layout.ts";
import { uploadIn, wholeBody } from "./body.ts";
import { hashed, isChecksumHeader, verified } from "./checksums.ts";
import { addressIn } from "./gate.ts";
import { listObjects } from "./lists.ts";
import { Multiparts } from "./multipart.ts";
import { Refusal, sendXml } from "./refusal.ts";

/** A parameter that is not among these asks for something about an object, such as its tags, and must not write its bytes. */
const PARAMETERS =
  /^(x-amz-.*|x-id|response-.*|versionId|uploads|uploadId|partNumber|AWSAccessKeyId|Signature|Expires)$/i;

interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  address: Address;
  query: URLSearchParams;
}

const unsupported = (): Refusal =>
  new Refusal(501, "NotImplemented", "the local archive does not have this part of S3");
const conditionFailed = (): Refusal => new Refusal(412, "PreconditionFailed", "the object is not as the request says");
const noSuchKey = (): Refusal => new Refusal(404, "NoSuchKey", "there is no such key");

export class S3 {
  private readonly multiparts: Multiparts;
  private readonly disk: Disk;
  /** Each promise resolves when the file of its download is closed. */
  private readonly cacheDownloads = new Map<ServerResponse, Promise<unknown>>();

  constructor(disk: Disk) {
    this.disk = disk;
    this.multiparts = new Multiparts(disk);
  }

  async answer(exchange: Exchange): Promise<void> {
    const { request, response, address, query } = exchange;
    const { method } = request;
    // What a user uploaded must never run as a page of the console's origin.
    response.setHeader("Content-Security-Policy", "sandbox allow-downloads");
    if (!address.bucket)
      return sendXml(response, {
        ListAllMyBucketsResult: {
          Buckets: { Bucket: [ARCHIVE, DROP].map((Name) => ({ Name, CreationDate: new Date(0).toISOString() })) },
        },
      });
    checkAddress(address);
    const reads = method === "GET" || method === "HEAD";
    if (!reads && address.bucket !== DROP)
      throw new Refusal(
        403,
        "AccessDenied",
        `only the bucket ${DROP} takes writes; change the archive with rnx-archive`,
      );
    if (!address.key) return this.aboutBucket(exchange);
    if (method === "GET" && query.has("tagging")) return sendXml(response, { Tagging: { TagSet: "" } });
    if ([...query.keys()].some((name) => !PARAMETERS.test(name))) throw unsupported();

    if (query.has("uploads") || query.has("uploadId")) return this.inParts(exchange);
    if (reads) return this.trackDownload(exchange, this.get(exchange));
    if (method === "PUT")
      return this.receive(exchange, "CopyObjectResult", (content) => this.putWhole(exchange, content));
    if (method !== "DELETE") throw unsupported();
    await this.disk.remove(address);
    response.writeHead(204).end();
  }

  async endCacheDownloads(): Promise<void> {
    for (const response of this.cacheDownloads.keys()) response.destroy();
    await Promise.allSettled(this.cacheDownloads.values());
  }

  private trackDownload({ address, response }: Exchange, download: Promise<void>): Promise<void> {
    if (address.bucket === ARCHIVE && address.key.startsWith(PREFIX.cache)) this.cacheDownloads.set(response, download);
    return download.finally(() => this.cacheDownloads.delete(response));
  }

  private async aboutBucket({ request, response, address: { bucket }, query }: Exchange): Promise<void> {
    if (request.method === "HEAD" || (request.method === "PUT" && query.size === 0)) {
      // The bucket is there already, but an answer before the end of the body could be lost, as a refusal could.
      await wholeBody(request);
      return void response.end();
    }
    if (request.method === "GET") return sendXml(response, await listObjects(this.disk, bucket, query));
    if (request.method !== "POST" || !query.has("delete"))
      throw new Refusal(405, "MethodNotAllowed", "uploads by form are not supported, nor changes to a bucket");
    const keys = await textsIn(request, "Key");
    for (const key of keys) await this.disk.remove({ bucket, key });
    sendXml(response, { DeleteResult: { Deleted: keys.map((Key) => ({ Key })) } });
  }

  private async get({ request, response, address, query }: Exchange): Promise<void> {
    const { headers, method } = request;
    const opened = await this.disk.open(address, query.get("versionId")?.replace(/^null$/, ""));
    if (!opened) throw noSuchKey();
    try {
      const { size, modified, etag, metadata } = await this.disk.describe(address, opened);
      if (!isAmong(etag, headers["if-match"] ?? "*")) throw conditionFailed();
      const tags = { ETag: etag, "Last-Modified": modified.toUTCString() };
      const isKnown = headers["if-none-match"]
        ? isAmong(etag, headers["if-none-match"])
        : Date.parse(tags["Last-Modified"]) <= Date.parse(headers["if-modified-since"] ?? "");
      if (isKnown) return void response.writeHead(304, tags).end();
      const range = rangeIn(headers.range, size);
      const [start, end] = range ?? [0, size];
      const disposition = query.get("response-content-disposition");
      response.writeHead(range ? 206 : 200, {
        ...{
          ...tags,
          "Content-Type": contentTypeOf(address.key),
          "Content-Length": end - start,
          "Accept-Ranges": "bytes",
        },
        ...(range && { "Content-Range": `bytes ${start}-${end - 1}/${size}` }),
        ...(disposition && { "Content-Disposition": disposition }),
        ...Object.fromEntries(Object.entries(metadata).map(([name, value]) => [`x-amz-meta-${name}`, value])),
      });
      await pipeline(chunksOf(opened.file, start, method === "HEAD" ? start : end), response);
    } finally {
      closeSync(opened.file);
    }
  }

  private async put(
    { request, address }: Exchange,
    content: AsyncIterable<Buffer>,
    facts: Pick<Writing, "metadata" | "etag">,
  ): Promise<void> {
    const { "if-match": etags, "if-none-match": none } = request.headers;
    let condition: Writing["condition"] = none === "*" ? "absent" : undefined;
    if (etags !== undefined && !condition) {
      const current = await this.disk.head(address);
      if (!current) throw noSuchKey();
      if (!isAmong(current.etag, etags)) throw conditionFailed();
      condition = current;
    }
    if (!(await this.disk.put(address, content, { ...facts, condition }))) throw conditionFailed();
  }

  /** Stores an object that comes in one piece, and returns its MD5. */
  private async putWhole(exchange: Exchange, content: AsyncIterable<Buffer>): Promise<Buffer> {
    const md5 = createHash("md5");
    await this.put(exchange, hashed(content, md5), { metadata: metadataIn(exchange.request) });
    return md5.digest();
  }

  /** Passes the bytes that the request brings, or that it names to be copied, to `keep`, which returns their MD5. */
  private async receive(
    { request, response }: Exchange,
    copyResult: string,
    keep: (content: AsyncIterable<Buffer>) => Promise<Buffer>,
  ): Promise<void> {
    const etagOf = (md5: Buffer): string => `"${md5.toString("hex")}"`;
    const source = request.headers["x-amz-copy-source"];
    if (source === undefined) {
      const md5 = await keep(uploadIn(request));
      return void response.writeHead(200, { ETag: etagOf(md5) }).end();
    }
    const opened = await this.disk.open(checkAddress(addressIn(String(source))));
    if (!opened) throw noSuchKey();
    const { file, stats } = opened;
    try {
      const range = request.headers["x-amz-copy-source-range"]?.toString();
      const [start, end] = rangeIn(range, stats.size) ?? [0, stats.size];
      const md5 = await keep(chunksOf(file, start, end));
      sendXml(response, { [copyResult]: { ETag: etagOf(md5), LastModified: new Date().toISOString() } });
    } finally {
      closeSync(file);
    }
  }

  private async inParts(exchange: Exchange): Promise<void> {
    const { request, response, address, query } = exchange;
    const named = { Bucket: address.bucket, Key: address.key };
    const id = query.get("uploadId");
    if (id === null && request.method === "POST")
      return sendXml(response, {
        InitiateMultipartUploadResult: { ...named, UploadId: this.multiparts.begin(address, metadataIn(request)) },
      });
    const upload = this.multiparts.find(id ?? "", address);
    if (request.method === "PUT")
      return this.receive(exchange, "CopyPartResult", (content) =>
        upload.add(Number(query.get("partNumber")), content),
      );
    if (request.method === "DELETE") {
      upload.discard();
      return void response.writeHead(204).end();
    }
    if (request.method !== "POST") throw unsupported();
    const { ofRequest, ofObject } = splitChecksums(request.headers);
    const numbers = (await textsIn(request, "PartNumber", ofRequest)).map(Number);
    const etag = upload.etagOf(numbers);
    await this.put(exchange, verified(upload.join(numbers), ofObject), { metadata: upload.metadata, etag });
    upload.discard();
    sendXml(response, { CompleteMultipartUploadResult: { ...named, ETag: etag } });
  }
}

function checkAddress(address: Address): Address {
  if (address.bucket !== DROP && address.bucket !== ARCHIVE)
    throw new Refusal(404, "NoSuchBucket", `the buckets are ${DROP} and ${ARCHIVE}`);
  if (Buffer.byteLength(address.key) > MAX_KEY_BYTES)
    throw new Refusal(400, "KeyTooLongError", `a key has at most ${MAX_KEY_BYTES} bytes`);
  return address;
}

/** S3 takes an ETag with its quotes or without them. */
function isAmong(etag: string, header: string): boolean {
  const bare = (text: string): string => text.trim().replaceAll('"', "");
  return header.split(",").some((given) => bare(given) === "*" || bare(given) === bare(etag));
}

/**
 * The checksums in the request that completes an upload in parts are those of the object. A composite one is made of the
 * parts' own, which were verified as they came.
 */
function splitChecksums(headers: IncomingHttpHeaders): Record<"ofRequest" | "ofObject", IncomingHttpHeaders> {
  const entries = Object.entries(headers);
  const isOfWholeObject = ([name, value]: (typeof entries)[number]): boolean =>
    name.startsWith("x-amz-checksum-crc") &&
    !String(value).includes("-") &&
    headers["x-amz-checksum-type"] !== "COMPOSITE";
  return {
    ofRequest: Object.fromEntries(entries.filter(([name]) => !isChecksumHeader(name))),
    ofObject: Object.fromEntries(entries.filter(isOfWholeObject)),
  };
}

function metadataIn({ headers }: IncomingMessage): Writing["metadata"] {
  const entries = Object.entries(headers).flatMap(([name, value]) =>
    name.startsWith("x-amz-meta-") ? [[name.slice("x-amz-meta-".length), String(value)]] : [],
  );
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** From the first byte to after the last. */
function rangeIn(header: string | undefined, size: number): [number, number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? "") ?? [];
  if (!first && !last) return undefined;
  const [start, end] = first
    ? [Number(first), last ? Math.min(size, Number(last) + 1) : size]
    : [Math.max(0, size - Number(last)), size];
  if (start >= end) throw new Refusal(416, "InvalidRange", `the object has ${size} bytes`);
  return [start, end];
}

/** Of a body that lists things, this field of each. */
async function textsIn(request: IncomingMessage, field: string, headers = request.headers): Promise<string[]> {
  const elementsOf = (parent: XmlElement | null): XmlElement[] =>
    parent?.children.filter((node) => node instanceof XmlElement) ?? [];
  const text = String(await wholeBody(request, headers));
  try {
    return elementsOf(parseXml(text).root)
      .flatMap(elementsOf)
      .filter(({ name }) => name === field)
      .map((element) => element.text);
  } catch {
    throw new Refusal(400, "MalformedXML", "the body is not XML");
  }
}
