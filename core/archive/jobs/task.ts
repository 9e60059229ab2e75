import { basename, join } from "node:path";
import { BadDataError, FileError, UsageError } from "../../rinex/errors.ts";
import { Findings } from "../../rinex/findings.ts";
import { withScratch } from "../../rinex/input/scratch.ts";
import { pad } from "../../rinex/time.ts";
import type { Options } from "../../toolbox/index.ts";
import { runOnSources, type Written } from "../../toolbox/index.ts";
import { DocumentError } from "../bucket/errors.ts";
import { CURRENT_FORMAT, catchLostDocument, readDocument, retryOnConflict, writeDocument } from "../bucket/json.ts";
import { jobKey } from "../bucket/keys.ts";
import { parseProductName } from "../bucket/names.ts";
import { checksumsOfFile, type Store } from "../bucket/store.ts";
import type { Manifest } from "../documents/manifest.ts";
import { isUploadClaim } from "../documents/ranking.ts";
import { releasesOf } from "../documents/receipt.ts";
import { readReceipt } from "../documents/receipt-store.ts";
import { ingestAgain } from "../ingest/ingest.ts";
import { formatIsoSecond } from "../publish/describe.ts";
import { fetchProducts } from "../publish/fetch.ts";
import { readNameState } from "../publish/name-state.ts";
import type { Archive } from "../runtime/archive.ts";
import { requestDueSplices } from "../runtime/work.ts";
import { jobTaskSchema, type WorkUnit } from "./divide.ts";
import { type JobResult, type JobSpec, jobSchema } from "./job.ts";

const MAX_LISTED_WARNINGS = 20;

/**
 * Runs one task of a job, unless it already has a result. Bad data is recorded in the result, and does not fail the
 * task.
 */
export async function runJobTask(archive: Archive, id: string, number: number): Promise<void> {
  const { store } = archive;
  const resultKey = jobKey(id, `results/${pad(number, 4)}.json`);
  if (await store.head(resultKey)) return;
  const job = await readDocument(store, jobKey(id, "job.json"), jobSchema);
  const task = await readDocument(store, jobKey(id, `tasks/${number}.json`), jobTaskSchema);
  if (!job || !task) {
    // If the whole job was deleted, the task just ends. Otherwise it must fail, or the workflow would start the job
    // again and again for this missing result.
    if (!(await store.head(jobKey(id, "plan.json")))) return;
    throw new DocumentError(jobKey(id, job ? `tasks/${number}.json` : "job.json"), "missing", "it is missing");
  }

  const result: JobResult = { schemaVersion: CURRENT_FORMAT, outputs: [], warnings: [], refused: [] };
  const manifests: Manifest[] = [];
  for (const [index, unit] of task.units.entries()) {
    if ("receipt" in unit) {
      manifests.push(...(await ingestAgain(archive, unit, "today's rules")));
      for (const receipt of await findFormerCompetitors(store, unit.receipt))
        manifests.push(...(await ingestAgain(archive, { receipt }, "today's rules")));
    } else if (job.spec.kind === "toolbox") {
      await runUnit(archive, { id, task: String(number), unit: String(index) }, job.spec, unit, result);
    }
  }
  await requestDueSplices(archive, manifests);
  await writeDocument(store, resultKey, { ...result, warnings: result.warnings.slice(0, MAX_LISTED_WARNINGS) });
}

/**
 * Reprocessing can give an upload another name. This returns the other uploads that still claim one of its former
 * names. They must be reprocessed too, or one of them would be published under that former name. The job's own search
 * has not found them, since a search does not show superseded uploads.
 */
async function findFormerCompetitors(store: Store, id: string): Promise<string[]> {
  const receipt = await catchLostDocument(readReceipt(store, id), undefined);
  // If the operator released this upload, its new name may come from that decision, which does not apply to the others.
  if (!receipt || releasesOf(receipt.decisions).length > 0) return [];
  const competitors = new Set<string>();
  for (const { name } of receipt.retired) {
    const { claims } = (await readNameState(store, name)).claims;
    for (const claim of claims) if (isUploadClaim(claim) && claim.state === "standing") competitors.add(claim.by);
  }
  competitors.delete(id);
  return [...competitors];
}

/**
 * Runs the toolbox on the files of one work unit, stores the outputs, and adds them and any messages to `result`. Each
 * output has the numbers of its task and its unit as metadata, by which access control finds its sources.
 */
function runUnit(
  { store, observe }: Archive,
  { id, ...place }: { id: string; task: string; unit: string },
  spec: JobSpec & { kind: "toolbox" },
  unit: Extract<WorkUnit, { files: unknown }>,
  result: JobResult,
): Promise<void> {
  const { station, type } = parseProductName(unit.files[0]);
  const window = unit.start === undefined ? {} : { begin: formatIsoSecond(unit.start), duration: unit.duration };
  const options: Options = {
    version: "keep",
    stampTime: "last-epoch",
    site: station,
    ...(spec.options as Options),
    ...window,
  };
  if (spec.eachFile && !options.begin && type !== "nav") options.strictPeriod = "in";
  const names = spec.names ?? (typeof options.version === "number" && options.version < 3 ? "::RX2::" : "::RX3::");
  return withScratch(async (scratch) => {
    const sources = await fetchProducts(
      store,
      unit.files.map((name) => ({ name })),
      scratch,
    );
    const findings = new Findings();
    let written: Written[] = [];
    try {
      const present = sources.map((source, index) => {
        if (!source)
          throw new BadDataError("no-data", "the file is no longer in the archive", { file: unit.files[index] });
        return source;
      });
      // The default compression applies only to RINEX outputs.
      const compression = names.endsWith(".parquet") && spec.compression === "crx.gz" ? "parquet" : spec.compression;
      const destination = { output: join(scratch.newPath(), names), compression };
      written = await runOnSources(present, options, destination, { scratch, findings });
    } catch (error) {
      if (!(error instanceof BadDataError || error instanceof UsageError || error instanceof FileError)) throw error;
      result.refused.push(error.message);
      observe({ what: "bad-data", key: jobKey(id, "job.json"), detail: error.message });
    }
    result.warnings.push(
      ...findings.list
        .filter(({ severity }) => severity === "warning")
        .map(({ message }) => `${unit.files[0]}: ${message}`),
    );

    for (const { path = "" } of written) {
      const name = basename(path);
      const { size, sha256 } = await checksumsOfFile(path);
      const key = jobKey(id, `files/${name}`);
      // An output is never overwritten. If the name exists with the same checksum, an earlier attempt has stored it.
      const storedSha256 = await retryOnConflict(key, async () =>
        (await store.upload(key, path, "absent", { sha256, ...place }))
          ? sha256
          : ((await store.head(key))?.metadata.sha256 ?? "conflict"),
      );
      if (storedSha256 === sha256) result.outputs.push({ name, size, sha256 });
      else result.refused.push(`${name}: another of the job's outputs has this name; select one stream and period`);
    }
  });
}
