import { FORMAT_KEY, PREFIX } from "../../core/archive/bucket/keys.ts";
import type { FunctionName } from "../deployment.ts";

/** What one function may do. Prefixes are of the archive bucket. */
export interface Grant {
  read: readonly string[];
  write: readonly string[];
  remove?: readonly string[];
  drop?: "read" | "sign uploads";
  startsWorkflow?: boolean;
}

const { data, originals, receipts, claims, manifests, positions, records, catalog, config, jobs, plain } = PREFIX;
const { openDays, requests, refusals, held, taken } = PREFIX;

/** Taking an upload in. A conditional write needs the right to read too. Nothing may remove an original. */
const TAKING_IN = {
  read: [config, originals, data, receipts, records, claims, manifests, positions, catalog],
  write: [data, receipts, records, claims, manifests, positions, openDays, requests, refusals, held],
  remove: [data, records, refusals, held],
  startsWorkflow: true,
};

/** Bringing an archive of an earlier format up to date. */
const UPGRADING = { read: [FORMAT_KEY, receipts, claims, data, records], write: [FORMAT_KEY, claims, taken] };

export const GRANTS: Readonly<Record<FunctionName, Grant>> = {
  ingest: { ...TAKING_IN, write: [...TAKING_IN.write, originals, taken], drop: "read" },
  task: {
    ...TAKING_IN,
    read: [...TAKING_IN.read, jobs],
    write: [...TAKING_IN.write, jobs],
    remove: [...TAKING_IN.remove, openDays],
  },
  plan: { read: [jobs, catalog, receipts], write: [jobs] },
  finish: { read: [], write: [jobs], remove: [requests] },
  sweep: { read: [...UPGRADING.read, config, requests], write: UPGRADING.write, startsWorkflow: true },
  catalog: { read: [records, catalog], write: [catalog] },
  api: {
    read: [...UPGRADING.read, config, catalog, jobs, plain],
    remove: [held, refusals],
    write: [...UPGRADING.write, receipts, held, refusals, jobs, requests, plain, `${config}settings.json`],
    drop: "sign uploads",
    startsWorkflow: true,
  },
};
