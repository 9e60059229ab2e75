// Compares the objects of each job with each other, and each cached file with its notes. The notes are a JSON document
// beside the file, with its name, size and checksum.

import { pad } from "../../../rinex/time.ts";
import { JOB_ID, jobKey, jobOfKey, PREFIX } from "../../bucket/keys.ts";
import type { Checksums } from "../../bucket/store.ts";
import { CACHE_NOTES_FILE } from "../../documents/cache.ts";
import { type ChecksumSample, compareBytes } from "./bytes.ts";
import type { Inventory } from "./inventory.ts";

/** Checks that each finished job has all its objects. A job that has failed or is in progress may lack any of them. */
export async function checkJobs(
  inventory: Inventory,
  isInProgress: (id: string) => boolean,
  sample: ChecksumSample,
): Promise<void> {
  const failed = new Set<string>();
  await inventory.read("jobFailure", (_failure, key) => failed.add(jobOfKey(key)));
  const isFinished = (id: string): boolean => !failed.has(id) && !isInProgress(id);

  const seen = new Set<string>();
  for await (const { key } of inventory.store.list(PREFIX.jobs)) seen.add(key);
  const continuing = new Set<string>();
  const expected: string[] = [];
  await inventory.read("jobPlan", ({ tasks, next }, key) => {
    const id = jobOfKey(key);
    // A continuation job is stored early, and starts only after this job has succeeded. Until then it has no plan.
    if (next && !isFinished(id)) continuing.add(next);
    for (let task = 0; task < tasks && isFinished(id); task++)
      expected.push(jobKey(id, `tasks/${task}.json`), jobKey(id, `results/${pad(task, 4)}.json`));
  });
  for (const id of new Set([...seen].map(jobOfKey)))
    if (JOB_ID.test(id) && isFinished(id) && !continuing.has(id))
      expected.push(jobKey(id, "job.json"), jobKey(id, "plan.json"));
  for (const key of expected)
    if (!seen.has(key)) await inventory.reportMissing({ key, message: "its finished job should have it" });

  const outputs = new Map<string, Checksums>();
  await inventory.read("jobResult", (result, key) => {
    const id = jobOfKey(key);
    for (const output of failed.has(id) ? [] : result.outputs) outputs.set(jobKey(id, `files/${output.name}`), output);
  });
  const { missing, wrong } = await compareBytes(inventory, "jobOutput", outputs, sample);
  for (const key of missing)
    inventory.report({ kind: "missing-file", key, message: "its job lists it, but it is not there" });
  for (const key of wrong)
    inventory.report({ kind: "wrong-checksum", key, message: "its content differs from what its job wrote" });
}

/** Checks the bytes of the cached files. A missing file is not a problem, since cached files expire. */
export async function checkCache(inventory: Inventory, sample: ChecksumSample): Promise<void> {
  const files = new Map<string, Checksums>();
  await inventory.read("cacheNotes", (notes, key) =>
    files.set(key.slice(0, -CACHE_NOTES_FILE.length) + notes.name, notes),
  );
  for (const key of (await compareBytes(inventory, "cachedFile", files, sample)).wrong)
    inventory.report({
      kind: "wrong-checksum",
      key,
      message: "its content does not match the size or checksum in its notes",
    });
}
