// MinIO enforces each function's S3 statements. This proxy reports what MinIO refuses, and adds the checks in which
// AWS is stricter than MinIO.
import { forward, xmlAnswer } from "./http.ts";

const REFUSAL = xmlAnswer(403, "<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>");

function actionOf(method, key, query) {
  const version = query.has("versionId") ? "Version" : "";
  if (key === "") {
    if (method !== "GET" && method !== "HEAD") return `s3:${method} ?${query}`;
    return query.has("versions") ? "s3:ListBucketVersions" : "s3:ListBucket";
  }
  if (method === "GET" || method === "HEAD") return `s3:GetObject${version}`;
  if (method === "DELETE") return query.has("uploadId") ? "s3:AbortMultipartUpload" : `s3:DeleteObject${version}`;
  return "s3:PutObject";
}

function describeRequest({ method, url }) {
  const [path, query] = url.split("?");
  const [bucket, ...segments] = decodeURIComponent(path).slice(1).split("/");
  const key = segments.join("/");
  const bucketArn = `arn:aws:s3:::${bucket}`;
  return {
    action: actionOf(method, key, new URLSearchParams(query)),
    resource: key === "" ? bucketArn : `${bucketArn}/${key}`,
    bucketArn,
  };
}

/** The answer to HEAD has no body, so MinIO gives the code in a header. */
function errorCodeOf({ status, headers, body }) {
  if (status < 400) return undefined;
  return headers["x-minio-error-code"] ?? /<Code>(\w+)<\/Code>/.exec(body)?.[1];
}

export function createS3Proxy(harness, authorise, minioUrl) {
  return async (request, caller) => {
    if (!caller) return forward(minioUrl, request);
    const { action, resource, bucketArn } = describeRequest(request);

    // In MinIO, the permission for an object or a listing also covers its versions. AWS needs a separate permission.
    if (action.includes("Version") && !authorise(caller, action, resource)) return REFUSAL;
    // AWS lets only a caller who may read an object compare its ETag.
    const comparesEtag = action === "s3:PutObject" && "if-match" in request.headers;
    if (comparesEtag && !authorise(caller, "s3:GetObject", resource)) return REFUSAL;

    const answer = await forward(minioUrl, request);
    const code = errorCodeOf(answer);
    if (code === "AccessDenied") harness.deny(caller.name, action, resource);
    // AWS tells only a caller who may list the bucket that a key is missing.
    const isMissing = code === "NoSuchKey" && action === "s3:GetObject";
    if (isMissing && !authorise(caller, "s3:ListBucket", bucketArn)) return REFUSAL;
    return answer;
  };
}
