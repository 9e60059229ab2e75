// Finds the external programs that the harness needs, and runs them so that they cannot outlive the tests.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, realpathSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const START_SECONDS = 120;
const KEPT_OUTPUT_CHARACTERS = 4000;

export const HOW_TO_INSTALL = [
  "  micromamba create -y -p ~/rinex-services --override-channels -c conda-forge -f test/support/services/conda-packages.txt",
  '  export PATH="$PATH:$HOME/rinex-services/bin"',
].join("\n");

function findOnPath(name) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const paths = folders.map((folder) => join(folder, name));
  return paths.filter((path) => existsSync(path)).map((path) => realpathSync(path));
}

/** Midnight Commander is also called `mc`. */
function isMinioClient(path) {
  return spawnSync(path, ["--version"], { encoding: "utf8" }).stdout?.includes("MinIO");
}

/** Returns the real path of each program, or undefined for one that is not on PATH. */
export function findPrograms() {
  const [minio] = findOnPath("minio");
  const motoServers = findOnPath("moto_server");
  // The moto that was installed with MinIO has the pinned version. One from pip may come before it on PATH.
  const besideMinio = motoServers.find((path) => minio && dirname(path) === dirname(minio));
  return {
    minio,
    mc: findOnPath("mc").find(isMinioClient),
    moto_server: besideMinio ?? motoServers[0],
  };
}

export function missingPrograms() {
  const programs = findPrograms();
  return Object.keys(programs).filter((name) => programs[name] === undefined);
}

// The shell leaves a watcher behind, and then becomes the server. The watcher kills their process group when standard
// input closes, which also happens if the tests are killed.
const WATCHED = 'exec 3<&0; (read -r _ <&3; kill -9 0) >/dev/null 2>&1 & exec "$@"';

/** Starts a server with no other environment than `env`. If it ends before the harness does, the harness fails. */
export function startServer(harness, program, args, env) {
  const child = spawn("/bin/sh", ["-c", WATCHED, "sh", program, ...args], { env, detached: true });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text) => {
      output = (output + text).slice(-KEPT_OUTPUT_CHARACTERS);
    });
  }
  const closed = once(child, "close");
  closed.then(() => harness.fail(new Error(`${basename(program)} has ended. Its last output was:\n${output}`)));
  harness.onClose(() => {
    child.stdin.destroy();
    return closed;
  });

  return {
    /** Calls `probe` with the output so far until it returns a truthy value, and returns that value. */
    async waitFor(probe) {
      const deadline = Date.now() + 1000 * START_SECONDS;
      while (Date.now() < deadline) {
        harness.signal.throwIfAborted();
        const result = await probe(output);
        if (result) return result;
        await sleep(25);
      }
      throw new Error(`${basename(program)} has not started in ${START_SECONDS} s. Its output was:\n${output}`);
    },
  };
}
