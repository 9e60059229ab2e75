// Replaces `sst install`, which needs the internet. It creates .sst/platform from the sources that are embedded in
// SST's binary. It does nothing if that folder is already set up, or on a system other than Linux.

import { execSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { readEmbeddedFiles } from "./embedded-files.js";

const here = import.meta.dirname;
const platform = join(here, "../../.sst/platform");

const GLOBALS = `import "./src/global.d.ts";
import * as provider from "@pulumi/aws";

declare global {
  // @ts-expect-error
  export import aws = provider;
  export const $config: typeof import("./src/config.ts").$config;
}
`;

if (process.platform === "linux" && !existsSync(join(platform, "config.d.ts"))) {
  execSync("npm ci --ignore-scripts --loglevel=error", { cwd: here, stdio: "inherit" });
  const binary = readFileSync(join(here, `../../node_modules/sst-linux-${process.arch}/bin/sst`));
  const files = [...readEmbeddedFiles(binary, "src/global.d.ts")].filter(
    ([name]) => /^(src|functions)\/.*[^/]$/.test(name) && !name.includes(".."),
  );
  for (const [name, content] of [
    ...files,
    ["bun.d.ts", 'declare module "bun" {\n  export type Shell = unknown;\n}\n'],
  ]) {
    mkdirSync(dirname(join(platform, name)), { recursive: true });
    writeFileSync(join(platform, name), content);
  }
  if (!existsSync(join(platform, "node_modules")))
    symlinkSync(join(here, "node_modules"), join(platform, "node_modules"));
  writeFileSync(join(platform, "config.d.ts"), `/// <reference path="./bun.d.ts" />\n${GLOBALS}`);
}
