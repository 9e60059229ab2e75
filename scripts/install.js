// Lets `npm start` and `npm test` be the first command on a fresh clone.
import { execSync } from "node:child_process";
import { statSync } from "node:fs";

const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changed("node_modules/.package-lock.json") < changed("package-lock.json")) {
  execSync("npm ci --include=dev --loglevel=error", { stdio: ["ignore", process.stderr, process.stderr] });
}
