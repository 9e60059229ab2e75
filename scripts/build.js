// Bundles the commands and the library, since loading one file is several times quicker than loading eighty.
import { execSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { relative } from "node:path";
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
/** Has what is imported on demand required, or else imported by the function of this name. */
const standInsPlugin = (importer) => ({
  name: "stand-ins",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^.]/, namespace: "file" }, ({ path, kind }) =>
      kind === "dynamic-import" || Object.hasOwn(STAND_INS, path) ? { path, namespace: "stand-in" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "stand-in" }, ({ path }) => ({
      // What has a `then` is waited for by the import that gives it.
      contents:
        STAND_INS[path] ??
        (ES_MODULES.includes(path)
          ? `export const then = (...handlers) => ${importer}("${path}").then(...handlers);`
          : `module.exports = require("${path}");`),
      resolveDir: ".",
    }));
  },
});
// Scripts call rnx thousands of times, and Node starts sooner without its loader of ES modules.
const commonJs = { ...shared, format: "cjs" };
const program = await build({
  ...commonJs,
  entryPoints: ["cli/rnx.ts"],
  outdir: "dist/rnx",
  entryNames: "[name]-[hash]",
  outExtension: { ".js": ".cjs" },
  metafile: true,
  // cli/launch.ts calls this function.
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
/** As a chunk it would share others with the local archive, which would then load the SDK too. */
const separateRemotePlugin = {
  name: "remote-apart",
  setup(bundler) {
    bundler.onResolve({ filter: /\/infra\/remote\.ts$/ }, ({ kind }) =>
      kind === "dynamic-import" ? { path: "./rnx-archive-remote.js", external: true } : undefined,
    );
  },
};
/** The workflow's interpreter needs these only to validate a definition, and to call Lambda itself. */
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
/** Writes the licences of the packages that a build has bundled, and of any others that are named. */
function writeLicences(path, { inputs }, others = []) {
  const bundled = Object.keys(inputs).flatMap((input) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []);
  const notices = [...new Set([...bundled, ...others])].map((folder) => {
    const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    return `${folder.split("node_modules/").at(-1)}\n\n${readFileSync(`${folder}/${licence}`, "utf8")}`;
  });
  if (notices.length > 0) writeFileSync(path, notices.join("\n\n"));
}
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
for (const [name, entry] of [
  ["rnx-archive", "cli/rnx-archive.ts"],
  ["rnx-archive-worker", "infra/local/worker.ts"],
  ["rnx-archive-remote", "infra/remote.ts"],
  ["index", "core/index.ts"],
]) {
  const { metafile } = await build({
    ...shared,
    // What is no dependency of the package is bundled. That is the workflow's interpreter.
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
  ...{ bundle: true, minify: true, metafile: true, format: "esm", target: "es2022", outdir: "dist/console" },
  entryPoints: ["app.tsx", "app.css", "index.html", "sign-in.html", "icon.svg"].map(
    (name) => `functions/console/${name}`,
  ),
  loader: { ".html": "copy", ".svg": "copy" },
});
copyFileSync("node_modules/world-atlas/countries-50m.json", "dist/console/world.json");
writeLicences("dist/console/licences.txt", metafile, ["node_modules/world-atlas"]);
execSync("tsc -p tsconfig.types.json", { stdio: "inherit" });
