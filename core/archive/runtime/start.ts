import { randomBytes } from "node:crypto";
import pMap from "p-map";
import * as z from "zod";
import { FORMAT, readDocument, schemaVersion, updateDocument, writeDocument } from "../bucket/json.ts";
import { dayPath, digest, PREFIX } from "../bucket/keys.ts";
import type { Listed, Store } from "../bucket/store.ts";
import { isDue, type Manifest } from "../documents/manifest.ts";
import type { Order } from "../documents/request.ts";
import { type Gathering, type Request, requestSchema } from "../documents/request.ts";
import type { Archive } from "./archive.ts";

const LATE_PART_SECONDS = 60;
const GATHERING_SECONDS: Readonly<Record<Gathering["kind"], number>> = { network: 600, sky: 120 };

/** A note is named after its execution, unless it says another. */
const noteSchema = z.object({ schemaVersion, request: requestSchema, execution: z.string().optional() });

function noteKey(name: string): string {
  return `${PREFIX.requests}${name}.json`;
}

/**
 * Starts the workflow, leaving a note by which the sweep restarts it if it dies. `first` runs once the
 * note is there, so that nothing that it stores can be left undone.
 */
export async function request(archive: Archive, what: Request, first?: () => Promise<unknown>): Promise<void> {
  const name = what.kind === "job" ? `job-${what.id}` : `${what.kind}-${randomBytes(16).toString("hex")}`;
  await writeDocument(archive.store, noteKey(name), { schemaVersion: FORMAT, request: what });
  try {
    await first?.();
  } finally {
    await archive.startWorkflow(name, { request: what, note: name });
  }
}

function topicOf({ kind, day }: Gathering): string {
  return `${kind}-${dayPath(day, "")}`;
}

/** Has the work done after a pause. While its topic has a note, the execution that this names has yet to begin, and will do. */
export async function requestSoon(archive: Archive, what: Gathering): Promise<void> {
  const fresh = {
    schemaVersion: FORMAT,
    request: what,
    execution: `${topicOf(what)}-${randomBytes(8).toString("hex")}`,
  };
  const note = await updateDocument(archive.store, noteKey(topicOf(what)), noteSchema, (old) =>
    old ? undefined : fresh,
  );
  const name = note?.execution ?? fresh.execution;
  await archive.startWorkflow(name, { request: what, note: name, wait: GATHERING_SECONDS[what.kind] });
}

/** Before it reads anything, an execution trades its topic's note for one of its own. What comes later starts another. */
export async function beginGathered({ store }: Archive, what: Gathering, name: string | undefined): Promise<void> {
  if (name) await writeDocument(store, noteKey(name), { schemaVersion: FORMAT, request: what });
  await store.erase(noteKey(topicOf(what)));
}

export async function dropNote({ store }: Archive, name: string): Promise<void> {
  await store.erase(noteKey(name));
}

/** What the workflow is to do, under the name that it was first started by. */
export interface Work {
  name: string;
  order: Order;
}

export async function listRequests(store: Store, limit?: number): Promise<Array<Work & { since: Date }>> {
  const read = async ({ key, modified }: Listed): Promise<Array<Work & { since: Date }>> => {
    const note = await readDocument(store, key, noteSchema);
    const name = note?.execution ?? key.slice(PREFIX.requests.length, -".json".length);
    return note ? [{ name, order: { request: note.request, note: name }, since: modified }] : [];
  };
  return (await pMap(await store.listAll(PREFIX.requests, limit), read, { concurrency: 16 })).flat();
}

/** The execution's name carries the manifest's revision, so that one revision starts one splice. */
export function spliceOf({ stream, day, revision }: Manifest): Work {
  return {
    name: `${stream}-${dayPath(day, "")}-${digest(revision, 16)}`,
    order: { request: { kind: "day", stream, day } },
  };
}

/** Late parts come in bunches. So a day that was spliced before waits, and only the last part's splice goes ahead. */
export function startSplice(archive: Archive, manifest: Manifest): Promise<void> {
  const { stream, day, revision, spliced } = manifest;
  const { name, order } = spliceOf(manifest);
  const patient: Order = { request: { kind: "day", stream, day, unlessAfter: revision }, wait: LATE_PART_SECONDS };
  return archive.startWorkflow(name, spliced ? patient : order);
}

export async function spliceDue(archive: Archive, manifests: readonly Manifest[]): Promise<void> {
  const latest = new Map(manifests.map((manifest) => [manifest.stream + manifest.day, manifest]));
  for (const manifest of latest.values()) if (isDue(manifest)) await startSplice(archive, manifest);
}
