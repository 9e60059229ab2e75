// Bundles the commands and the library, since loading one file is several times quicker than loading eighty.
import { execSync } from "node:child_process";
import { rmSync } from "node:fs";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });
const shared = { bundle: true, platform: "node", target: "node20", packages: "external" };
/** This package's CommonJS form has its class under `default`, where an import would wrap it once more. */
const xmlBuilder = {
  name: "xml-builder",
  setup(bundler) {
    bundler.onResolve({ filter: /^fast-xml-builder$/, namespace: "file" }, ({ path }) => ({
      path,
      namespace: "default",
    }));
    bundler.onLoad({ filter: /./, namespace: "default" }, ({ path }) => ({
      contents: `module.exports = require("${path}").default;`,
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
  supported: { "dynamic-import": false },
  plugins: [xmlBuilder],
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
await build({
  ...{ bundle: true, minify: true, format: "esm", target: "es2022", outdir: "dist/console" },
  entryPoints: ["app.tsx", "app.css", "index.html", "sign-in.html", "icon.svg"].map(
    (name) => `functions/console/${name}`,
  ),
  loader: { ".html": "copy", ".svg": "copy" },
});
execSync("tsc -p tsconfig.types.json", { stdio: "inherit" });
