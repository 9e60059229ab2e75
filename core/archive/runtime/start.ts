import { randomBytes } from "node:crypto";
import * as z from "zod";
import { FORMAT, readDocument, schemaVersion, writeDocument } from "../bucket/json.ts";
import { dayPath, digest, PREFIX, type StreamDay } from "../bucket/keys.ts";
import { isDue, type Manifest } from "../documents/manifest.ts";
import { type Request, requestSchema } from "../documents/request.ts";
import type { Archive } from "./archive.ts";

const noteSchema = z.object({ schemaVersion, request: requestSchema });

/**
 * Starts the workflow, leaving a note by which the sweep restarts it if it dies. `first` runs once the
 * note is there, so that nothing that it stores can be left undone.
 */
export async function request(archive: Archive, what: Request, first?: () => Promise<unknown>): Promise<void> {
  const name = what.kind === "job" ? `job-${what.id}` : `${what.kind}-${randomBytes(16).toString("hex")}`;
  await writeDocument(archive.store, `${PREFIX.requests}${name}.json`, { schemaVersion: FORMAT, request: what });
  try {
    await first?.();
  } finally {
    await archive.startWorkflow(name, { request: what, note: name });
  }
}

export async function dropNote({ store }: Archive, name: string): Promise<void> {
  await store.remove(`${PREFIX.requests}${name}.json`);
}

export async function restartRequests(archive: Archive, before: number, attempt: string): Promise<number> {
  let started = 0;
  for await (const { key, modified } of archive.store.list(PREFIX.requests)) {
    const note = modified.getTime() <= before ? await readDocument(archive.store, key, noteSchema) : undefined;
    if (!note) continue;
    const name = key.slice(PREFIX.requests.length, -".json".length);
    await archive.startWorkflow(name + attempt, { request: note.request, note: name });
    started++;
  }
  return started;
}

/** The execution's name carries the manifest's hash, so one revision starts one splice. `attempt` frees a taken name. */
export function startSplice(
  archive: Archive,
  { stream, day, revision }: StreamDay & { revision: string },
  attempt = "",
): Promise<void> {
  return archive.startWorkflow(`${stream}-${dayPath(day, "")}-${digest(revision, 16)}${attempt}`, {
    request: { kind: "day", stream, day },
  });
}

export async function spliceDue(archive: Archive, manifests: readonly Manifest[]): Promise<void> {
  const latest = new Map(manifests.map((manifest) => [manifest.stream + manifest.day, manifest]));
  for (const manifest of latest.values()) if (isDue(manifest)) await startSplice(archive, manifest);
}
