// Evaluates the AWS stack without an AWS account: it runs sst.config.ts with SST's real components against Pulumi's
// mocks. It writes all resources and outputs to FOLDER/stack.json, and each function's bundle to FOLDER/bundles/.
// install.js must have run first.
// Usage: node evaluate.js STAGE FOLDER [--empty-bundles]
// Building the bundles takes most of the time, so a caller that only needs the resources can ask for empty ones.

import { once } from "node:events";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { json } from "node:stream/consumers";
import { build } from "esbuild";
import { bundleFunction } from "../bundle-function.js";

const stage = process.argv[2];
const folder = resolve(process.argv[3]);
const hasEmptyBundles = process.argv[4] === "--empty-bundles";
const root = resolve(import.meta.dirname, "../..");
const platform = join(root, ".sst/platform");
const pulumi = createRequire(join(platform, "src/"))("@pulumi/pulumi");
const REGION = "eu-central-1";
const ACCOUNT = "111122223333";

/** Mocks of the remote procedure calls that SST's components make to SST's command-line program. */
const COMMAND_LINE = {
  "Provider.Aws.Bootstrap": () => ({ asset: "assets", state: "state" }),
  async "Runtime.Build"({ functionID, handler, properties }) {
    const out = join(folder, "bundles", functionID);
    const bundle = join(out, "bundle.mjs");
    mkdirSync(out, { recursive: true });
    if (hasEmptyBundles) writeFileSync(bundle, "");
    else await bundleFunction(join(root, handler.replace(".handler", ".ts")), bundle, properties.esbuild.external);
    return { handler: "bundle.handler", out, errors: [], sourcemaps: [] };
  },
};
const commandLine = createServer(async (request, response) => {
  const { method, params } = await json(request);
  // An idle connection would keep this process from ending.
  response.setHeader("Connection", "close");
  response.end(JSON.stringify({ result: (await COMMAND_LINE[method]?.(params[0])) ?? {} }));
});
await once(commandLine.listen(0, "127.0.0.1").unref(), "listening");
process.env.SST_SERVER = `http://127.0.0.1:${commandLine.address().port}`;
process.env.SST_SECRET_ApiToken = "sample-token-of-some-length";

const stack = { resources: [], outputs: {} };
const ARN_KINDS = { lambda: "lambda:*:function:", sfn: "states:*:stateMachine:", transfer: "transfer:*:server/" };
const LOOKUPS = {
  getRegion: () => ({ region: REGION, name: REGION }),
  getPartition: () => ({ partition: "aws" }),
  getCallerIdentity: () => ({ accountId: ACCOUNT }),
  // SST drops a role's policy unless the answer has its statements.
  getPolicyDocument: ({ statements }) => ({ statements, json: JSON.stringify({ statements }) }),
};
const mocks = {
  newResource({ type, name, inputs }) {
    const service = /^\w+:(\w+)/.exec(type)[1];
    const physical = inputs.bucket ?? inputs.name ?? name;
    const arnPrefix = (ARN_KINDS[service] ?? `${service}:*:`).replace("*", `${REGION}:${ACCOUNT}`);
    const arn = service === "s3" ? `arn:aws:s3:::${physical}` : `arn:aws:${arnPrefix}${physical}`;
    const state = {
      name: physical,
      ...inputs,
      arn,
      url: `https://queue.invalid/${physical}`,
      endpoint: "sftp.invalid",
      functionUrl: "https://api.invalid/",
    };
    stack.resources.push({ type, name, state });
    return { id: physical, state };
  },
  call: ({ token, inputs }) => LOOKUPS[token.split(":").at(-1)]?.(inputs) ?? inputs,
};
await pulumi.runtime.setMocks(mocks, "rinex-archive", stage, false);

const entry = `
  import * as aws from "@pulumi/aws";
  import { run } from "./src/auto/run.ts";
  import * as sst from "./src/components/index.ts";
  import config from "../../sst.config.ts";
  export default (stage) => {
    const app = { ...config.app({ stage }), stage, providers: {} };
    Object.assign(globalThis, { aws, sst, $app: app });
    return { app, outputs: run(config.run) };
  };`;
const program = join(platform, `program-${process.pid}.mjs`);
const paths = { home: folder, root, work: folder, platform };
mkdirSync(folder, { recursive: true });
await build({
  bundle: true,
  packages: "external",
  platform: "node",
  format: "esm",
  logLevel: "error",
  outfile: program,
  tsconfigRaw: {},
  stdin: { contents: entry, resolveDir: platform },
  inject: [join(platform, "src/shim/run.js")],
  banner: { js: `globalThis.$app = ${JSON.stringify({ name: "rinex-archive", stage })};` },
  define: { $dev: "false", $cli: JSON.stringify({ command: "deploy", paths, state: { version: {} } }) },
});
const { default: evaluate } = await import(program);
rmSync(program);
await pulumi.runtime.runInPulumiStack(async () => {
  const { app, outputs } = evaluate(stage);
  stack.app = app;
  pulumi.output(await outputs).apply((values) => Object.assign(stack.outputs, values));
});
// Callbacks continue to register resources until the event loop is empty, so the file is written only then.
process.once("beforeExit", () => writeFileSync(join(folder, "stack.json"), JSON.stringify(stack)));
