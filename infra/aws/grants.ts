import { DELIVERED_KEY, FORMAT_KEY, LATEST_CHANGES, PREFIX, WATCH_KEY } from "../../core/archive/bucket/keys.ts";
import type { FunctionName } from "../deployment.ts";

/** What one function may do. Prefixes are of the archive bucket. */
export interface Grant {
  read: readonly string[];
  write: readonly string[];
  remove?: readonly string[];
  /** Markers, of which no version is to stay. */
  erase?: readonly string[];
  drop?: "read" | "sign uploads";
  startsWorkflow?: boolean;
  asksWorkflow?: boolean;
}

const { data, originals, receipts, claims, manifests, positions, records, catalog, config, jobs, plain } = PREFIX;
const { openDays, requests, refusals, held, taken, changes, watch, cuts, pages } = PREFIX;

/** Taking an upload in. A conditional write needs the right to read too. Nothing may remove an original. */
const TAKING_IN = {
  read: [config, originals, data, receipts, records, claims, manifests, positions, catalog, openDays, LATEST_CHANGES],
  write: [data, receipts, records, claims, manifests, positions, openDays, requests, refusals, held, changes],
  remove: [data, records],
  erase: [refusals, held],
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
    erase: [...TAKING_IN.erase, openDays],
  },
  plan: { read: [jobs, catalog, receipts, config, records], write: [jobs, requests], erase: [requests] },
  finish: { read: [jobs], write: [jobs, requests], erase: [requests], startsWorkflow: true },
  sweep: {
    read: [...UPGRADING.read, config, requests, manifests, catalog, watch, LATEST_CHANGES],
    write: [...UPGRADING.write, jobs, WATCH_KEY, changes],
    asksWorkflow: true,
    startsWorkflow: true,
  },
  catalog: {
    read: [records, catalog, config, requests, WATCH_KEY, LATEST_CHANGES],
    write: [catalog, requests, WATCH_KEY, changes],
    startsWorkflow: true,
  },
  notify: { read: [config, changes, DELIVERED_KEY], write: [DELIVERED_KEY] },
  api: {
    read: [
      ...UPGRADING.read,
      config,
      catalog,
      manifests,
      requests,
      watch,
      changes,
      jobs,
      originals,
      plain,
      cuts,
      pages,
    ],
    erase: [held, refusals],
    write: [
      ...UPGRADING.write,
      WATCH_KEY,
      changes,
      receipts,
      held,
      refusals,
      jobs,
      requests,
      plain,
      cuts,
      pages,
      `${config}settings.json`,
    ],
    drop: "sign uploads",
    asksWorkflow: true,
    startsWorkflow: true,
  },
};
