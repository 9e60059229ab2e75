import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";

/** The folder of the evaluated stack. It is empty text if the stack cannot be evaluated, which needs Linux. */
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

/**
 * Returns whether removing this key on AWS also deletes its versions. A local call does not show that, because the
 * local archive keeps no versions.
 */
const isErased = (key) => !/^(data|index|jobs|config)\//.test(key);

/**
 * Returns the permissions that AWS requires for a call. A read also needs the permission to list, or a missing key
 * would give 403 instead of 404.
 */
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

/** Returns a message for each permission that a function's call needs and its deployed policy does not grant. */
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
