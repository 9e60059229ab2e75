import { build } from "esbuild";

/** Bundles a handler with the same settings that SST uses when it deploys the handler. */
export function bundleFunction(entry, outfile, external = []) {
  return build({
    bundle: true,
    minify: true,
    keepNames: true,
    platform: "node",
    format: "esm",
    target: "node24",
    mainFields: ["module", "main"],
    banner: {
      js: 'import { createRequire as bundleRequire } from "node:module"; const require = bundleRequire(import.meta.url);',
    },
    entryPoints: [entry],
    outfile,
    external,
  });
}
