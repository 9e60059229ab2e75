import type { ServerResponse } from "node:http";
import XmlBuilder from "fast-xml-builder";

/** An error as S3 answers with it. */
export class Refusal extends Error {
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, message: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

const builder = new XmlBuilder({});

export function sendXml(response: ServerResponse, document: object, status = 200): void {
  const body = `<?xml version="1.0" encoding="UTF-8"?>\n${builder.build(document)}`;
  response.writeHead(status, { "Content-Type": "application/xml" }).end(body);
}

export function sendJson(response: ServerResponse, body: object, status = 200): void {
  response.writeHead(status, { "Content-Type": "application/x-amz-json-1.0" }).end(JSON.stringify(body));
}
