// What the build in the working directory offers its users. Each thing is one line of text, so that it can be compared
// with a release's list.
import { resolve } from "node:path";
import { rnxArchive } from "./commands.ts";

/** Each release is compared with the same build, whose help takes a process for each command to read. */
let offeredCommands = null;

const firstGroups = (text, pattern) => [...text.matchAll(pattern)].map(([, group]) => group);

export async function rnxFlags() {
  const { FLAGS } = await import(resolve("cli/rnx/flags.ts"));
  return Object.values(FLAGS).flatMap((flags) => flags.flatMap(({ names }) => names));
}

/** By command, from the help: its options, and the actions that it shows examples of. */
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

/** By route, from an OpenAPI document: its parameters, the fields of its request, and the forms of its answers. */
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
    // The format version is there to rise.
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

/** The paths to all that a JSON value holds. The path to a text, number or boolean is also given with that type. */
export function pathsIn(value, path = "") {
  if (value === null) return [path];
  if (typeof value !== "object") return [path, `${path}: ${typeof value}`];
  const inner = Array.isArray(value)
    ? value.flatMap((item) => pathsIn(item, `${path}[]`))
    : Object.entries(value).flatMap(([name, field]) => pathsIn(field, path ? `${path}.${name}` : name));
  return path ? [path, ...inner] : inner;
}
