// Implements the part of the S3 protocol that the AWS command line, the AWS SDKs and rclone use. Only the drop bucket
// accepts writes, so even a client with the token cannot change or delete what the archive has stored.

import { createHash } from "node:crypto";
import { closeSync } from "node:fs";
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { parseXml, XmlElement } from "@rgrove/parse-xml";
import { contentTypeOf, MAX_KEY_BYTES } from "../../../core/archive/bucket/bucket.ts";
import { PREFIX } from "../../../core/archive/bucket/keys.ts";
import { readChunks } from "../disk/attributes.ts";
import type { Disk, WriteOptions } from "../disk/disk.ts";
import { ARCHIVE_BUCKET, DROP_BUCKET, type ObjectAddress } from "../disk/layout.ts";
import { readVerifiedBody, readWholeBody } from "./body.ts";
import { hashChunks, isChecksumHeader, verifyChecksums } from "./checksums.ts";
import { listObjects } from "./list-objects.ts";
import { MultipartUploads } from "./multipart.ts";
import { parseAddress } from "./request-checks.ts";
import { S3Error, sendXml } from "./s3-error.ts";

/**
 * The query parameters that a request for an object may have. Other parameters address a property of the object, such
 * as its tags. They are rejected, because a PUT of such a property would otherwise overwrite the object's content.
 */
const SUPPORTED_PARAMETERS =
  /^(x-amz-.*|x-id|response-.*|versionId|uploads|uploadId|partNumber|AWSAccessKeyId|Signature|Expires)$/i;

interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  address: ObjectAddress;
  query: URLSearchParams;
}

const unsupported = (): S3Error =>
  new S3Error(501, "NotImplemented", "the local archive does not support this S3 operation");
const conditionFailed = (): S3Error =>
  new S3Error(412, "PreconditionFailed", "the object does not meet the condition in the request");
const noSuchKey = (): S3Error => new S3Error(404, "NoSuchKey", "there is no such key");

export class S3Endpoint {
  private readonly multipartUploads: MultipartUploads;
  private readonly disk: Disk;
  /** The running downloads of cached files. Each promise resolves when the download's file is closed. */
  private readonly cacheDownloads = new Map<ServerResponse, Promise<unknown>>();

  constructor(disk: Disk) {
    this.disk = disk;
    this.multipartUploads = new MultipartUploads(disk);
  }

  async handleRequest(exchange: Exchange): Promise<void> {
    const { request, response, address, query } = exchange;
    const { method } = request;
    // The sandbox ensures that an uploaded file never runs as a page with the origin of the console.
    response.setHeader("Content-Security-Policy", "sandbox allow-downloads");
    if (!address.bucket)
      return sendXml(response, {
        ListAllMyBucketsResult: {
          Buckets: {
            Bucket: [ARCHIVE_BUCKET, DROP_BUCKET].map((Name) => ({ Name, CreationDate: new Date(0).toISOString() })),
          },
        },
      });
    validateAddress(address);
    const isRead = method === "GET" || method === "HEAD";
    if (!isRead && address.bucket !== DROP_BUCKET)
      throw new S3Error(
        403,
        "AccessDenied",
        `only the bucket ${DROP_BUCKET} accepts writes; change the archive with rnx-archive`,
      );
    if (!address.key) return this.handleBucketRequest(exchange);
    if (method === "GET" && query.has("tagging")) return sendXml(response, { Tagging: { TagSet: "" } });
    if ([...query.keys()].some((name) => !SUPPORTED_PARAMETERS.test(name))) throw unsupported();

    if (query.has("uploads") || query.has("uploadId")) return this.handleMultipartRequest(exchange);
    if (isRead) return this.trackDownload(exchange, this.get(exchange));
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
    if (address.bucket === ARCHIVE_BUCKET && address.key.startsWith(PREFIX.cache))
      this.cacheDownloads.set(response, download);
    return download.finally(() => this.cacheDownloads.delete(response));
  }

  private async handleBucketRequest({ request, response, address: { bucket }, query }: Exchange): Promise<void> {
    if (request.method === "HEAD" || (request.method === "PUT" && query.size === 0)) {
      // The bucket already exists. The body is still read, because a response that is sent before the end of the body
      // could be lost (see `send-error.ts`).
      await readWholeBody(request);
      return void response.end();
    }
    if (request.method === "GET") return sendXml(response, await listObjects(this.disk, bucket, query));
    if (request.method !== "POST" || !query.has("delete"))
      throw new S3Error(405, "MethodNotAllowed", "form uploads and changes to a bucket are not supported");
    const keys = await readXmlFields(request, "Key");
    for (const key of keys) await this.disk.remove({ bucket, key });
    sendXml(response, { DeleteResult: { Deleted: keys.map((Key) => ({ Key })) } });
  }

  private async get({ request, response, address, query }: Exchange): Promise<void> {
    const { headers, method } = request;
    const opened = await this.disk.open(address, query.get("versionId")?.replace(/^null$/, ""));
    if (!opened) throw noSuchKey();
    try {
      const { size, modified, etag, metadata } = await this.disk.readHead(address, opened);
      if (!matchesEtag(etag, headers["if-match"] ?? "*")) throw conditionFailed();
      const validators = { ETag: etag, "Last-Modified": modified.toUTCString() };
      const isNotModified = headers["if-none-match"]
        ? matchesEtag(etag, headers["if-none-match"])
        : Date.parse(validators["Last-Modified"]) <= Date.parse(headers["if-modified-since"] ?? "");
      if (isNotModified) return void response.writeHead(304, validators).end();
      const range = parseRange(headers.range, size);
      const [start, end] = range ?? [0, size];
      const disposition = query.get("response-content-disposition");
      response.writeHead(range ? 206 : 200, {
        ...validators,
        "Content-Type": contentTypeOf(address.key),
        "Content-Length": end - start,
        "Accept-Ranges": "bytes",
        ...(range && { "Content-Range": `bytes ${start}-${end - 1}/${size}` }),
        ...(disposition && { "Content-Disposition": disposition }),
        ...Object.fromEntries(Object.entries(metadata).map(([name, value]) => [`x-amz-meta-${name}`, value])),
      });
      await pipeline(readChunks(opened.file, start, method === "HEAD" ? start : end), response);
    } finally {
      closeSync(opened.file);
    }
  }

  private async put(
    { request, address }: Exchange,
    content: AsyncIterable<Buffer>,
    attributes: Pick<WriteOptions, "metadata" | "etag">,
  ): Promise<void> {
    const { "if-match": ifMatch, "if-none-match": ifNoneMatch } = request.headers;
    let condition: WriteOptions["condition"] = ifNoneMatch === "*" ? "absent" : undefined;
    if (ifMatch !== undefined && !condition) {
      const current = await this.disk.head(address);
      if (!current) throw noSuchKey();
      if (!matchesEtag(current.etag, ifMatch)) throw conditionFailed();
      condition = current;
    }
    if (!(await this.disk.put(address, content, { ...attributes, condition }))) throw conditionFailed();
  }

  /** Stores an object that is not a multipart upload, and returns its MD5. */
  private async putWhole(exchange: Exchange, content: AsyncIterable<Buffer>): Promise<Buffer> {
    const md5 = createHash("md5");
    await this.put(exchange, hashChunks(content, md5), { metadata: metadataOf(exchange.request) });
    return md5.digest();
  }

  /**
   * Answers a PUT. Passes the request's body, or the object that it asks to copy, to `store`, which returns the MD5.
   * `copyResult` is the name of the XML element in the response to a copy.
   */
  private async receive(
    { request, response }: Exchange,
    copyResult: string,
    store: (content: AsyncIterable<Buffer>) => Promise<Buffer>,
  ): Promise<void> {
    const etagOf = (md5: Buffer): string => `"${md5.toString("hex")}"`;
    const source = request.headers["x-amz-copy-source"];
    if (source === undefined) {
      const md5 = await store(readVerifiedBody(request));
      return void response.writeHead(200, { ETag: etagOf(md5) }).end();
    }
    const opened = await this.disk.open(validateAddress(parseAddress(String(source))));
    if (!opened) throw noSuchKey();
    const { file, stats } = opened;
    try {
      const range = request.headers["x-amz-copy-source-range"]?.toString();
      const [start, end] = parseRange(range, stats.size) ?? [0, stats.size];
      const md5 = await store(readChunks(file, start, end));
      sendXml(response, { [copyResult]: { ETag: etagOf(md5), LastModified: new Date().toISOString() } });
    } finally {
      closeSync(file);
    }
  }

  private async handleMultipartRequest(exchange: Exchange): Promise<void> {
    const { request, response, address, query } = exchange;
    const location = { Bucket: address.bucket, Key: address.key };
    const id = query.get("uploadId");
    if (id === null && request.method === "POST")
      return sendXml(response, {
        InitiateMultipartUploadResult: {
          ...location,
          UploadId: this.multipartUploads.begin(address, metadataOf(request)),
        },
      });
    const upload = this.multipartUploads.find(id ?? "", address);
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
    const numbers = (await readXmlFields(request, "PartNumber", ofRequest)).map(Number);
    const etag = upload.etagOf(numbers);
    await this.put(exchange, verifyChecksums(upload.join(numbers), ofObject), { metadata: upload.metadata, etag });
    upload.discard();
    sendXml(response, { CompleteMultipartUploadResult: { ...location, ETag: etag } });
  }
}

function validateAddress(address: ObjectAddress): ObjectAddress {
  if (address.bucket !== DROP_BUCKET && address.bucket !== ARCHIVE_BUCKET)
    throw new S3Error(404, "NoSuchBucket", `the buckets are ${DROP_BUCKET} and ${ARCHIVE_BUCKET}`);
  if (Buffer.byteLength(address.key) > MAX_KEY_BYTES)
    throw new S3Error(400, "KeyTooLongError", `a key has at most ${MAX_KEY_BYTES} bytes`);
  return address;
}

/** Returns whether a conditional header lists an ETag or `*`. As in S3, the quotes around an ETag are optional. */
function matchesEtag(etag: string, header: string): boolean {
  const bare = (text: string): string => text.trim().replaceAll('"', "");
  return header.split(",").some((given) => bare(given) === "*" || bare(given) === bare(etag));
}

/**
 * Divides the headers of a request that completes a multipart upload. The checksums in these headers describe the whole
 * object, not the request's body. Only a CRC can cover the object's bytes directly. Any other checksum is composite,
 * which means that it is computed from the checksums of the parts. A composite checksum is dropped, even if it is a
 * CRC, because the parts were verified when they arrived.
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

function metadataOf({ headers }: IncomingMessage): WriteOptions["metadata"] {
  const entries = Object.entries(headers).flatMap(([name, value]) =>
    name.startsWith("x-amz-meta-") ? [[name.slice("x-amz-meta-".length), String(value)]] : [],
  );
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** Returns the start and the exclusive end of a byte range, or undefined if the header does not contain one range. */
function parseRange(header: string | undefined, size: number): [number, number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? "") ?? [];
  if (!first && !last) return undefined;
  // Without a first byte, as in `bytes=-500`, the number counts bytes from the end of the object.
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(size, Number(last) + 1) : size;
  if (start >= end) throw new S3Error(416, "InvalidRange", `the object has ${size} bytes`);
  return [start, end];
}

/** Reads an XML body that lists items, and returns the text of the element `field` in each item. */
async function readXmlFields(request: IncomingMessage, field: string, headers = request.headers): Promise<string[]> {
  const elementsOf = (parent: XmlElement | null): XmlElement[] =>
    parent?.children.filter((node) => node instanceof XmlElement) ?? [];
  const text = String(await readWholeBody(request, headers));
  try {
    return elementsOf(parseXml(text).root)
      .flatMap(elementsOf)
      .filter(({ name }) => name === field)
      .map((element) => element.text);
  } catch {
    throw new S3Error(400, "MalformedXML", "the body is not XML");
  }
}
