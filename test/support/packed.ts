import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { OFFLINE } from "./commands.ts";

/** Installs the result of `npm pack` into a project, with links to its declared dependencies and to Node's types. */
export function installPacked(project, workFolder) {
  // A copy without scripts is packed. Otherwise npm would rebuild `dist` while other tests use it.
  const { scripts, ...manifest } = JSON.parse(readFileSync("package.json", "utf8"));
  const filter = (path) => !path.includes(".cache"); // Another test's rnx may be writing its bytecode.
  for (const name of manifest.files) cpSync(name, join(workFolder, name), { recursive: true, filter });
  writeFileSync(join(workFolder, "package.json"), JSON.stringify(manifest));
  const flags = ["--silent", "--offline", "--no-update-notifier"];
  const packed = execFileSync("npm", ["pack", ...flags], { cwd: workFolder, env: OFFLINE, encoding: "utf8" }).trim();
  const home = join(project, "node_modules", manifest.name);
  mkdirSync(home, { recursive: true });
  execFileSync("tar", ["-xzf", join(workFolder, packed), "-C", home, "--strip-components=1"]);
  for (const name of [...Object.keys(manifest.dependencies), "@types/node"]) {
    const link = join(project, "node_modules", name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(resolve("node_modules", name), link);
  }
}
