// Builds dist/: the commands, the library with its type declarations, and the console. The code is bundled because
// loading one file is several times faster than loading eighty.

import { execSync } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, relative } from "node:path";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });
const shared = { bundle: true, platform: "node", target: "node20", packages: "external" };
/** The modules that replace certain packages in the CommonJS bundles. */
const STAND_INS = {
  // The package's CommonJS build exports its class as `default`, and a normal import would wrap that a second time.
  "fast-xml-builder": 'module.exports = require("fast-xml-builder").default;',
  // Few calls of rnx need this package, so it is required on first use. `import()` cannot be used, because site logs
  // are read synchronously.
  "@rgrove/parse-xml": 'export const parseXml = (...args) => require("@rgrove/parse-xml").parseXml(...args);',
};
/** Node 20 cannot `require` these packages. */
const ES_MODULES = ["hyparquet-writer"];
/**
 * Applies `STAND_INS`, and turns each dynamic import of a package into a `require`. A package in `ES_MODULES` is
 * instead loaded by the function that `importer` names.
 */
const standInsPlugin = (importer) => ({
  name: "stand-ins",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]/, namespace: "file" }, ({ path, kind }) =>
      kind === "dynamic-import" || Object.hasOwn(STAND_INS, path) ? { path, namespace: "stand-in" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "stand-in" }, ({ path }) => ({
      // A dynamic import awaits a module that exports `then`, so the import resolves to the real package.
      contents:
        STAND_INS[path] ??
        (ES_MODULES.includes(path)
          ? `export const then = (...handlers) => ${importer}("${path}").then(...handlers);`
          : `module.exports = require("${path}");`),
      resolveDir: ".",
    }));
  },
});
// rnx is built as CommonJS. Scripts call it thousands of times, and Node starts faster without its ES module loader.
const commonJs = { ...shared, format: "cjs" };
const program = await build({
  ...commonJs,
  entryPoints: ["cli/rnx.ts"],
  outdir: "dist/rnx",
  entryNames: "[name]-[hash]",
  outExtension: { ".js": ".cjs" },
  metafile: true,
  // The bundle is wrapped in a function, which cli/launch.ts calls.
  banner: { js: "(function (require, importModule, moduleUrl) {" },
  footer: { js: "})" },
  define: { "import.meta.url": "moduleUrl" },
  plugins: [standInsPlugin("importModule")],
});
await build({
  ...commonJs,
  entryPoints: ["cli/launch.ts"],
  outfile: "dist/rnx.cjs",
  define: { PROGRAM: JSON.stringify(relative("dist", Object.keys(program.metafile.outputs)[0])) },
});
await build({
  ...commonJs,
  entryPoints: ["core/toolbox/run/rnx-worker.ts"],
  outfile: "dist/rnx-worker.cjs",
  define: { "import.meta.url": '""' },
  plugins: [standInsPlugin("import")],
});
/**
 * Keeps infra/remote.ts in a separate bundle. As a chunk it would share other chunks with the local archive, which
 * would then load the AWS SDK too. The importing chunk can be in any folder, so package.json maps the path.
 */
const separateRemotePlugin = {
  name: "remote-apart",
  setup(bundler) {
    bundler.onResolve({ filter: /\/infra\/remote\.ts$/ }, ({ kind }) =>
      kind === "dynamic-import" ? { path: "#remote", external: true } : undefined,
    );
  },
};
/**
 * The workflow's interpreter needs these packages only to validate a definition and to call Lambda, so they are left
 * out.
 */
const UNUSED_BY_INTERPRETER = /^(@aws-sdk\/(client-lambda|credential-providers)|asl-validator)$/;
const trimInterpreterPlugin = {
  name: "bare-interpreter",
  setup(bundler) {
    bundler.onResolve({ filter: UNUSED_BY_INTERPRETER }, ({ path, importer }) =>
      importer.includes("aws-local-stepfunctions") ? { path, namespace: "unused" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "module.exports = {};" }));
  },
};
/** Writes the licences of the packages that a build has bundled, and of the packages in the folders `others`. */
function writeLicences(path, { inputs }, others = []) {
  const bundled = Object.keys(inputs).flatMap((input) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []);
  const notices = [...new Set([...bundled, ...others])].map((folder) => {
    const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.split("node_modules/").at(-1)}\n\n${readFileSync(`${folder}/${licence}`, "utf8")}`;
  });
  if (notices.length === 0) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, notices.join("\n\n"));
}
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
for (const [name, entry] of [
  ["rnx-archive", "cli/rnx-archive.ts"],
  ["rnx-archive-worker", "infra/local/worker.ts"],
  ["rnx-archive-preview", "infra/local/preview-worker.ts"],
  ["rnx-archive-remote", "infra/remote.ts"],
  ["index", "core/index.ts"],
]) {
  const { metafile } = await build({
    ...shared,
    // Only packages that are not listed as dependencies are bundled. These are the workflow's interpreter, and zod,
    // whose hundred files every command and every thread would otherwise load one by one.
    packages: "bundle",
    external: Object.keys(dependencies),
    metafile: true,
    entryPoints: { [name]: entry },
    format: "esm",
    splitting: true,
    outdir: "dist",
    chunkNames: `${name}/[name]-[hash]`,
    plugins: [separateRemotePlugin, trimInterpreterPlugin],
  });
  writeLicences(`dist/${name}/licences.txt`, metafile);
}
const { metafile } = await build({
  bundle: true,
  minify: true,
  metafile: true,
  format: "esm",
  target: "es2022",
  outdir: "dist/console",
  entryPoints: ["app.tsx", "app.css", "index.html", "sign-in.html", "icon.svg"].map(
    (name) => `functions/console/${name}`,
  ),
  loader: { ".html": "copy", ".svg": "copy" },
});
copyFileSync("node_modules/world-atlas/countries-50m.json", "dist/console/world.json");
writeLicences("dist/console/licences.txt", metafile, ["node_modules/world-atlas"]);
execSync("tsc -p tsconfig.types.json", { stdio: "inherit" });
