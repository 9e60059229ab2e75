// Lets `npm start`, `npm test` or a global install from git be the first command on a fresh clone.
import { execSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// `prepare` runs within every install, the one below too, so it asks only whether it can build. In a global install it
// cannot: npm gives it no development packages (npm/cli#8440).
const isInstallNeeded = process.argv.includes("--if-missing")
  ? !["esbuild", "assemblyscript"].every((name) => existsSync(`node_modules/${name}`))
  : modifiedAt("node_modules/.package-lock.json") < modifiedAt("package-lock.json");

if (isInstallNeeded) {
  // The settings of a global install reach this one through the environment.
  execSync("npm ci --include=dev --global=false --location=project --prefix=. --loglevel=error", {
    stdio: ["ignore", process.stderr, process.stderr],
  });
}
