import { statSync } from "node:fs";
import { join } from "node:path";
import { UNBUNDLED_PACKAGES } from "../../infra/deployment.ts";
import { bundleFunction } from "../../scripts/bundle-function.js";
import { median, ms, node, report, reportRatio } from "./measure.ts";

export async function coldImport(out) {
  const bundles = [out("ingest.mjs"), out("s3-alone.mjs")];
  await bundleFunction("functions/ingest.ts", bundles[0], UNBUNDLED_PACKAGES);
  await bundleFunction(join(import.meta.dirname, "s3-alone.ts"), bundles[1], UNBUNDLED_PACKAGES);
  const script =
    "const start = performance.now(); await import(process.argv[1]); console.log(performance.now() - start)";
  const turns = Array.from({ length: 21 }, () =>
    bundles.map((bundle) => Number(node("--input-type=module", "-e", script, bundle).stdout)),
  );
  const [ours, theirs] = bundles.map((_, index) => median(turns.map((times) => times[index])));
  reportRatio("Ingest handler's cold import", `${ms(ours)}; the S3 client alone ${ms(theirs)}`, ours / theirs, 1.5);
  const { size } = statSync(bundles[0]);
  report("  its bundle", `${(size / 1000).toFixed(0)} kB`, "under 1 MB", size < 1e6);
}
