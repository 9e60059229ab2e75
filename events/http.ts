import * as z from "zod";

/** What a function URL sends: API Gateway's payload format 2.0. */
export const httpEvent = z.looseObject({
  rawPath: z.string().startsWith("/"),
  rawQueryString: z.string(),
  headers: z.record(z.string(), z.string()),
  cookies: z.array(z.string()).optional(),
  body: z.string().optional(),
  isBase64Encoded: z.boolean(),
  requestContext: z.looseObject({ domainName: z.string(), http: z.looseObject({ method: z.string() }) }),
});
export type HttpEvent = z.infer<typeof httpEvent>;

export interface HttpResult {
  statusCode: number;
  headers: Record<string, string>;
  cookies?: string[];
  body: string;
}
