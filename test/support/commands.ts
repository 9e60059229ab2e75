import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

/** The environment of child processes. It gives AWS clients a closed local port and dummy credentials. */
export const OFFLINE = {
  ...process.env,
  AWS_ACCESS_KEY_ID: "test",
  AWS_SECRET_ACCESS_KEY: "test",
  AWS_REGION: "us-east-1",
  AWS_DEFAULT_REGION: "us-east-1",
  AWS_EC2_METADATA_DISABLED: "true",
  AWS_ENDPOINT_URL: "http://127.0.0.1:9",
  npm_lifecycle_event: "",
};

export const isInstalled = (program) => spawnSync("sh", ["-c", `command -v ${program}`]).status === 0;

export function start(program, args, { cwd = undefined, env = {}, input = undefined } = {}) {
  const child = spawn(program, args, { cwd, env: { ...OFFLINE, ...env } });
  const said = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("latin1").on("data", (text) => {
      said[name] += text;
    });
  }
  child.stdin.on("error", () => {}).end(input);
  return { child, said, ended: once(child, "close").then(([status]) => ({ status, ...said })) };
}

export const execute = (program, args, options) => start(program, args, options).ended;
const words = (args) => (typeof args === "string" ? args.split(" ") : args);
export const RNX = resolve("dist/rnx.cjs");
export const RNX_ARCHIVE = resolve("dist/rnx-archive.js");
export const rnx = (args, options) => execute(process.execPath, [RNX, ...words(args)], options);
export const rnxArchive = (args, options) => execute(process.execPath, [RNX_ARCHIVE, ...words(args)], options);

/** Writes files into a folder, and returns the folder. */
export function filled(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content, "latin1");
  }
  return folder;
}

export async function eventually(probe, seconds = 60) {
  for (
    const deadline = Date.now() + seconds * 1000;
    Date.now() < deadline;
    await new Promise((wake) => setTimeout(wake, 50))
  ) {
    const result = await probe();
    if (result) return result;
  }
  throw new Error(`still not so after ${seconds} s: ${probe}`);
}

export function serve(data, ...more) {
  return serveWith([], data, more);
}

/** Works like `serve`, for a test that would otherwise spend seconds waiting for the server's polling loops. */
export function serveWithShortPauses(data, ...more) {
  return serveWith(["--import", import.meta.resolve("./short-pauses.js")], data, more);
}

async function serveWith(nodeFlags, data, more) {
  const server = start(process.execPath, [...nodeFlags, RNX_ARCHIVE, "serve", "--data", data, "--port", "0", ...more]);
  const [, url] = await eventually(() => /S3 endpoint +(\S+)/.exec(server.said.stdout));
  const stop = (signal = "SIGTERM") => server.child.kill(signal) && server.ended;
  return { ...server, url, stop };
}
