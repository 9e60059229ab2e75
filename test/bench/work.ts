// The work that the archive's functions do after they download their input and before they upload the product.

import { renameSync } from "node:fs";
import { basename } from "node:path";
import { DEFAULT_SETTINGS } from "../../core/archive/documents/config.ts";
import { prepareUpload } from "../../core/archive/ingest/prepare.ts";
import { describeProduct } from "../../core/archive/publish/describe.ts";
import { writeProductFiles } from "../../core/archive/publish/product-file.ts";
import { Findings } from "../../core/rinex/findings.ts";
import { withScratch } from "../../core/rinex/input/scratch.ts";
import { fileSource } from "../../core/rinex/input/source.ts";
import { createDraft } from "../../core/toolbox/index.ts";
import { STEM } from "./inputs.ts";

const PROVENANCE = { uploadedAt: "2020-06-26T00:00:00Z", originals: [], parts: [], findings: [], origin: "upload" };
const sourceOf = (path) => fileSource(path, basename(path));

export function ingest(input, output, quality = false) {
  return withScratch(async (scratch) => {
    const rules = { settings: { ...DEFAULT_SETTINGS, quality }, siteLogOf: async () => undefined };
    const { files, refusals } = await prepareUpload(sourceOf(input), rules, scratch);
    if (refusals.length > 0) throw refusals[0];
    const [{ products }] = files;
    describeProduct(products[0].file, { ...PROVENANCE, ...products[0] });
    renameSync(products[0].file.path, output);
  });
}

export function splice(inputs, output) {
  return withScratch(async (scratch) => {
    const options = { version: "keep", stampTime: "last-epoch", begin: "2020-06-25", duration: 86_400 };
    const findings = new Findings();
    const drafted = await createDraft(inputs.map(sourceOf), options, {
      scratch,
      findings,
      measures: { timeline: true },
    });
    const [file] = await writeProductFiles(drafted, () => STEM, scratch, findings.report);
    describeProduct(file, PROVENANCE);
    renameSync(file.path, output);
  });
}
