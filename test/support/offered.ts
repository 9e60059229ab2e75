// Lists the flags, commands, settings and routes that the current build offers to users. Each item is one line of text,
// so that it can be compared with a release's list.
import { resolve } from "node:path";
import { rnxArchive } from "./commands.ts";

/**
 * Caches the commands. All releases are compared with the same build, and reading the help starts a process per
 * command.
 */
let offeredCommands = null;

const firstGroups = (text, pattern) => [...text.matchAll(pattern)].map(([, group]) => group);

export async function rnxFlags() {
  const { FLAGS } = await import(resolve("cli/rnx/flags.ts"));
  return Object.values(FLAGS).flatMap((flags) => flags.flatMap(({ names }) => names));
}

/** Returns each command's options, and the actions in its examples, as the help shows them. */
export function archiveCommands() {
  offeredCommands ??= readArchiveCommands();
  return offeredCommands;
}

async function readArchiveCommands() {
  const optionsIn = (help) => firstGroups(help, /^ {2}(-.*?)(?: {2}|$)/gm).flatMap((names) => names.match(/-[\w-]+/g));
  const { stdout: overview } = await rnxArchive("--help");
  const commands = { "rnx-archive": optionsIn(overview) };
  for (const name of firstGroups(overview.split("Commands:")[1], /^ {2}(?!help)(\S+)/gm)) {
    const { stdout } = await rnxArchive([name, "--help"]);
    const actions = firstGroups(stdout, new RegExp(`^ {2}${name} ([a-z|-]+)`, "gm"));
    commands[`rnx-archive ${name}`] = [...optionsIn(stdout), ...actions.flatMap((names) => names.split("|"))];
  }
  return commands;
}

export async function archiveSettings(data) {
  return firstGroups((await rnxArchive(["config", "--data", data])).stdout.split("\n\n")[0], /^(\w+) /gm);
}

/** Returns each route's parameters, request fields and response forms, from an OpenAPI document. */
export function routesIn(document) {
  function fieldsOf(schema, path) {
    if (typeof schema !== "object") return [];
    if (schema.$ref)
      return fieldsOf(
        schema.$ref
          .split("/")
          .slice(1)
          .reduce((node, key) => node[key], document),
        path,
      );
    const inner = [
      ...[schema.anyOf, schema.oneOf, schema.allOf].flatMap((list = []) => list.flatMap((one) => fieldsOf(one, path))),
      ...Object.entries(schema.properties ?? {}).flatMap(([name, field]) => fieldsOf(field, `${path}.${name}`)),
      ...fieldsOf(schema.items, `${path}[]`),
      ...fieldsOf(schema.additionalProperties, `${path}.*`),
    ];
    const values = schema.enum ?? ("const" in schema ? [schema.const] : undefined);
    // The value of the format version is not listed, because it may increase in any release.
    if (values && !path.endsWith(".schemaVersion")) return values.map((value) => `${path} = ${value}`);
    if (inner.length > 0) return inner;
    return [schema.type ?? "any"].flat().flatMap((type) => (type === "null" ? [] : `${path}: ${type}`));
  }
  const fieldsIn = (message, path) => fieldsOf(message?.content?.["application/json"]?.schema, path);
  const formsOf = (answer, status) => [
    status,
    ...Object.keys(answer.content ?? {}).map((type) => `${status} as ${type}`),
    ...Object.keys(answer.headers ?? {}).map((name) => `${status} header ${name}`),
    ...fieldsIn(answer, status),
  ];
  const partsOf = ({ parameters = [], requestBody, responses }) => [
    ...parameters.map((parameter) => `${parameter.in} ${parameter.name}`),
    ...fieldsIn(requestBody, "request"),
    ...Object.entries(responses).flatMap(([status, answer]) => formsOf(answer, status)),
  ];
  return Object.fromEntries(
    Object.entries(document.paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, partsOf(operation)]),
    ),
  );
}

/**
 * Returns the path of everything in a JSON value. The path of a string, number or boolean is also listed with its type.
 */
export function pathsIn(value, path = "") {
  if (value === null) return [path];
  if (typeof value !== "object") return [path, `${path}: ${typeof value}`];
  const inner = Array.isArray(value)
    ? value.flatMap((item) => pathsIn(item, `${path}[]`))
    : Object.entries(value).flatMap(([name, field]) => pathsIn(field, path ? `${path}.${name}` : name));
  return path ? [path, ...inner] : inner;
}
