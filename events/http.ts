import * as z from "zod";

/** The event that a Lambda function URL sends for an HTTP request. It has API Gateway's payload format 2.0. */
export const httpEvent = z.looseObject({
  rawPath: z.string().startsWith("/"),
  rawQueryString: z.string(),
  headers: z.record(z.string(), z.string()),
  cookies: z.array(z.string()).optional(),
  body: z.string().optional(),
  isBase64Encoded: z.boolean(),
  requestContext: z.looseObject({
    domainName: z.string(),
    http: z.looseObject({ method: z.string(), sourceIp: z.string().optional() }),
  }),
});
export type HttpEvent = z.infer<typeof httpEvent>;

/** The HTTP response, in the form in which a function returns it to its function URL. */
export interface HttpResult {
  statusCode: number;
  headers: Record<string, string>;
  cookies?: string[];
  body: string;
}
