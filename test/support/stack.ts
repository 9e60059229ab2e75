import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";

/** Empty where the stack cannot be evaluated: anywhere but on Linux. */
export const STACK_FOLDER = inject("stackFolder");
export const stack = STACK_FOLDER ? JSON.parse(readFileSync(join(STACK_FOLDER, "stack.json"), "utf8")) : undefined;

export const resource = (name) =>
  stack.resources.find((each) => each.name === name && each.type.startsWith("aws:")).state;
export const resourcesOf = (type) =>
  stack.resources.filter((each) => each.type.endsWith(`:${type}`)).map(({ state }) => state);
export const componentOf = (name) => `${name[0].toUpperCase()}${name.slice(1)}Function`;
const policies = {};
export function statementsOf(name) {
  policies[name] ??= JSON.parse(resource(`${componentOf(name)}Role`).inlinePolicies[0].policy).statements;
  return policies[name];
}

export function allows(name, action, arn) {
  const covers = (pattern) => (pattern.endsWith("*") ? arn.startsWith(pattern.slice(0, -1)) : arn === pattern);
  return statementsOf(name).some(({ actions, resources }) => actions.includes(action) && resources.some(covers));
}

/** On one machine no versions are kept, so a call does not show whether it would remove them. */
const isErased = (key) => !/^(data|index|jobs|config)\//.test(key);

/** What S3 requires of a call. A read needs the right to list too, or a missing key would be 403 and not 404. */
function needs(method, [address, second, { condition = undefined } = {}]) {
  if (method === "page") return [["s3:ListBucket", address]];
  const on = (action) => [action, address.bucket, address.key];
  if (method === "remove")
    return [on("s3:DeleteObject"), ...(isErased(address.key) ? [on("s3:DeleteObjectVersion")] : [])];
  if (method === "fetch" || method === "head")
    return [on(second ? "s3:GetObjectVersion" : "s3:GetObject"), ["s3:ListBucket", address.bucket]];
  if (method === "put")
    return [on("s3:PutObject"), on("s3:AbortMultipartUpload"), ...(condition?.etag ? [on("s3:GetObject")] : [])];
  if (method === "sign") return [on(address.method === "PUT" ? "s3:PutObject" : "s3:GetObject")];
  return [[{ startWorkflow: "states:StartExecution", workflowState: "states:DescribeExecution" }[method] ?? method]];
}

/** What of a function's call its deployed policy would not allow. */
export function deniedOf(name, method, args) {
  if (!stack) return [];
  const arnOf = (action, bucket, key) =>
    action.startsWith("states:")
      ? stack.outputs.stateMachine.replace(
          /stateMachine(.*)/,
          action.endsWith("StartExecution") ? "$&" : "execution$1:name",
        )
      : `arn:aws:s3:::${stack.outputs[`${bucket}Bucket`]}${key === undefined ? "" : `/${key}`}`;
  return needs(method, args)
    .filter((need) => !allows(name, need[0], arnOf(...need)))
    .map((need) => `${name} may not ${need.join(" ")}`);
}
