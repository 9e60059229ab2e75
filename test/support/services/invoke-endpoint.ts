// Stands in for Lambda's Invoke, which the workflow, the schedules and the functions call.
import { findFunction } from "./functions.ts";
import { jsonAnswer } from "./http.ts";
import { signedFetch } from "./signed-fetch.ts";

const INVOKE_PATH = /^\/2015-03-31\/functions\/([^/]+)\/invocations/;

function errorAnswer(status, type, message) {
  return jsonAnswer(status, { Type: "User", message }, { "x-amzn-errortype": type });
}

export function createInvokeEndpoint(harness, authorise, functions) {
  return async ({ method, url, headers, body }, caller) => {
    const path = INVOKE_PATH.exec(url);
    if (!path)
      throw new Error(`${caller.name} has sent ${method} ${url} to Lambda, of which the harness has only Invoke`);
    const named = decodeURIComponent(path[1]);
    const target = findFunction(functions, named);
    const resource = target?.arn ?? named;
    if (!authorise(caller, "lambda:InvokeFunction", resource)) {
      return errorAnswer(403, "AccessDeniedException", `${caller.name} may not lambda:InvokeFunction on ${resource}`);
    }
    if (!target) return errorAnswer(404, "ResourceNotFoundException", `Function not found: ${named}`);

    const invocation = target.invoke(String(body) || "{}");
    if (headers["x-amz-invocation-type"] === "Event") {
      invocation.catch(harness.fail);
      return { status: 202 };
    }
    const { failed, payload } = await invocation;
    const answerHeaders = { "content-type": "application/json", "x-amz-executed-version": "$LATEST" };
    if (failed) answerHeaders["x-amz-function-error"] = "Unhandled";
    return { status: 200, headers: answerHeaders, body: payload };
  };
}

/** Invokes a function as the caller whose client configuration is given, and returns its result or its error. */
export async function invokeAs(config, nameOrArn, payload = "{}") {
  const path = `/2015-03-31/functions/${encodeURIComponent(nameOrArn)}/invocations`;
  return JSON.parse(await signedFetch(config, "lambda", { method: "POST", path, body: payload }));
}
