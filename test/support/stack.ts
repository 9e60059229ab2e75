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
export const statementsOf = (name) =>
  JSON.parse(resource(`${componentOf(name)}Role`).inlinePolicies[0].policy).statements;

export function allows(name, action, arn) {
  const covers = (pattern) => (pattern.endsWith("*") ? arn.startsWith(pattern.slice(0, -1)) : arn === pattern);
  return statementsOf(name).some(({ actions, resources }) => actions.includes(action) && resources.some(covers));
}

/** What S3 requires of a request. A read needs the right to list too, or a missing key would be 403 and not 404. */
function needs(command, { Key, VersionId, IfMatch }) {
  if (command === "ListObjectsV2Command") return [["s3:ListBucket"]];
  if (command === "DeleteObjectCommand") return [[VersionId ? "s3:DeleteObjectVersion" : "s3:DeleteObject", Key]];
  if (command === "AbortMultipartUploadCommand") return [["s3:AbortMultipartUpload", Key]];
  if (/^(Get|Head)ObjectCommand/.test(command))
    return [[VersionId ? "s3:GetObjectVersion" : "s3:GetObject", Key], ["s3:ListBucket"]];
  if (/^(PutObject|CreateMultipartUpload|UploadPart|CompleteMultipartUpload)Command/.test(command)) {
    return [["s3:PutObject", Key], ...(IfMatch ? [["s3:GetObject", Key]] : [])];
  }
  throw new Error(`the rights that ${command} needs are not known`);
}

/** Calls `deny` for each request of a function's client that its deployed policy would not allow. */
export function holdToPolicy(name, client, deny) {
  if (!stack) return;
  const check =
    (next, { commandName }) =>
    (args) => {
      const bucket = `arn:aws:s3:::${stack.outputs[`${args.input.Bucket}Bucket`]}`;
      for (const [action, key] of needs(commandName, args.input)) {
        if (!allows(name, action, key === undefined ? bucket : `${bucket}/${key}`))
          deny(`${name} may not ${action} ${args.input.Bucket}/${key ?? ""}`);
      }
      return next(args);
    };
  client.middlewareStack.add(check, { step: "initialize" });
}
