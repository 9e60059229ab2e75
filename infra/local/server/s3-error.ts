import type { ServerResponse } from "node:http";
import XmlBuilder from "fast-xml-builder";

/** An error that is sent to the client in S3's format, with an HTTP status and an S3 error code. */
export class S3Error extends Error {
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, message: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

export const XML_TYPE = "application/xml";

const builder = new XmlBuilder({});

export function toXml(document: object): string {
  return `<?xml version="1.0" encoding="UTF-8"?>\n${builder.build(document)}`;
}

export function sendXml(response: ServerResponse, document: object): void {
  response.writeHead(200, { "Content-Type": XML_TYPE }).end(toXml(document));
}
