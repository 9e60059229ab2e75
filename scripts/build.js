// Bundles the commands and the library, since loading one file is several times quicker than loading eighty.
import { execSync } from "node:child_process";
import { copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });
const shared = { bundle: true, platform: "node", target: "node20", packages: "external" };
/** What stands in for a package in the CommonJS bundle. */
const STAND_INS = {
  // Its CommonJS form has its class under `default`, where an import would wrap it once more.
  "fast-xml-builder": 'module.exports = require("fast-xml-builder").default;',
  // Site logs are read synchronously, so this cannot be imported on demand, and nearly no call of rnx needs it.
  "@rgrove/parse-xml": 'export const parseXml = (...args) => require("@rgrove/parse-xml").parseXml(...args);',
};
/** Node 20 cannot `require` these. */
const ES_MODULES = ["hyparquet-writer"];
const standIns = {
  name: "stand-ins",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]/, namespace: "file" }, ({ path, kind }) => {
      const canBeRequired = kind === "dynamic-import" && !ES_MODULES.includes(path);
      return canBeRequired || Object.hasOwn(STAND_INS, path) ? { path, namespace: "stand-in" } : undefined;
    });
    bundler.onLoad({ filter: /./, namespace: "stand-in" }, ({ path }) => ({
      contents: STAND_INS[path] ?? `module.exports = require("${path}");`,
      resolveDir: ".",
    }));
  },
};
// Scripts call rnx thousands of times, and Node starts sooner without its loader of ES modules.
await build({
  ...shared,
  entryPoints: ["cli/rnx.ts"],
  format: "cjs",
  outfile: "dist/rnx.cjs",
  define: { "import.meta.url": '""' },
  plugins: [standIns],
});
for (const [name, entry] of [
  ["rnx-archive", "cli/rnx-archive.ts"],
  ["index", "core/index.ts"],
]) {
  await build({
    ...shared,
    entryPoints: { [name]: entry },
    format: "esm",
    splitting: true,
    outdir: "dist",
    chunkNames: `${name}/[name]-[hash]`,
  });
}
const { metafile } = await build({
  ...{ bundle: true, minify: true, metafile: true, format: "esm", target: "es2022", outdir: "dist/console" },
  entryPoints: ["app.tsx", "app.css", "index.html", "sign-in.html", "icon.svg"].map(
    (name) => `functions/console/${name}`,
  ),
  loader: { ".html": "copy", ".svg": "copy" },
});
copyFileSync("node_modules/world-atlas/countries-50m.json", "dist/console/world.json");
const bundled = Object.keys(metafile.inputs).flatMap((path) => /.*node_modules\/[^/]+/.exec(path) ?? []);
const notices = [...new Set([...bundled, "node_modules/world-atlas"])].map(
  (folder) => `${folder.split("/").at(-1)}\n\n${readFileSync(`${folder}/LICENSE`, "utf8")}`,
);
writeFileSync("dist/console/licences.txt", notices.join("\n\n"));
execSync("tsc -p tsconfig.types.json", { stdio: "inherit" });
