// Installs the dependencies if necessary, so that `npm start`, `npm test` or a global install from git works on a fresh
// clone.

import { execSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// The build uses --if-missing, which checks only for the build tools. `prepare` runs the build during every install,
// including the `npm ci` below, so the other check would start an install inside an install. The tools are missing in a
// global install, for which npm installs no development packages (npm/cli#8440).
const isInstallNeeded = process.argv.includes("--if-missing")
  ? !["esbuild", "assemblyscript"].every((name) => existsSync(`node_modules/${name}`))
  : modifiedAt("node_modules/.package-lock.json") < modifiedAt("package-lock.json");

if (isInstallNeeded) {
  // These flags override the settings of a global install, which this command would inherit through the environment.
  execSync("npm ci --include=dev --global=false --location=project --prefix=. --loglevel=error", {
    stdio: ["ignore", process.stderr, process.stderr],
  });
}
