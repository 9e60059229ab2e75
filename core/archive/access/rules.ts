// The rule for each kind of stored object says what a caller below the operator sees of it. The type of the table
// ensures that no kind is left out.

import type * as z from "zod";
import { DAY } from "../../rinex/time.ts";
import { catchLostDocument } from "../bucket/json.ts";
import { jobOfKey, PREFIX, STATION_SETTINGS_KEY, stemOfKey } from "../bucket/keys.ts";
import { nameFormsOf, parseProductName, parseStream } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import type { ConfigFiles, Settings } from "../documents/config.ts";
import type { LogPage } from "../documents/event-log.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import type { VersionList } from "../documents/site-log-versions.ts";
import { readLogOwner } from "../documents/site-logs.ts";
import type { StationSettingsDocument } from "../documents/station-settings.ts";
import { requestOfKey } from "../documents/work-markers.ts";
import { isJobOf } from "../jobs/reader-limits.ts";
import type { KINDS, KindName } from "../state/kinds.ts";
import { showsJob, showsJobOutput } from "./jobs.ts";
import { redactStations } from "./stations.ts";
import { redactEvent, redactReceipt, showsOriginal, showsUploadOfKey, withoutAttribution } from "./uploads.ts";
import type { Visibility } from "./visibility.ts";

/** What the rules of one view work with. */
export interface RuleContext {
  /** The whole archive bucket. */
  store: Store;
  settings: Settings;
  visibility: Visibility;
  /** Whether each job that was asked for is visible. */
  jobs: Map<string, Promise<boolean>>;
  /** The number of entries of the review lists whose receipts have been read. */
  examinedEntries: number;
  /** The checksums of the site logs in the lists of versions that the caller has read. */
  listedLogs: Set<string>;
}

export interface Rule<Document = never> {
  /** Whether an object exists for the caller. Without this function, every object of the kind does. */
  shows?(key: string, context: RuleContext): boolean | Promise<boolean>;
  /** Returns the part of a document that the caller sees. It must not change the document. */
  redact?(document: Document, context: RuleContext): Document | undefined | Promise<Document | undefined>;
  allowsWrite?(key: string, context: RuleContext): boolean;
}

type DocumentOf<Name extends KindName> = Name extends "stationSettingsCopy"
  ? StationSettingsDocument
  : Name extends "siteLogListCopy"
    ? VersionList
    : (typeof KINDS)[Name] extends { schema: z.ZodType<infer Document> }
      ? Document
      : never;

/** A sender's own uploads are looked for among this many entries of the review lists, newest first. */
const MAX_EXAMINED_ENTRIES = 2000;

const HIDDEN = { shows: () => false };
const OPEN = {};

/** For an object whose key ends with a product name, or with its stem. */
function showsProduct(key: string, { visibility }: RuleContext): boolean {
  if (!visibility.hidesAnything) return true;
  const [name] = nameFormsOf(stemOfKey(key));
  return name !== undefined && visibility.showsName(name);
}

function showsDay({ stream, day }: { stream: string; day: number }, visibility: Visibility): boolean {
  return visibility.showsFile({ station: parseStream(stream).station, end: day + DAY });
}

function showsWork(key: string, { visibility }: RuleContext): boolean {
  const request = requestOfKey(key);
  if (request?.kind === "day") return showsDay(request, visibility);
  if (request?.kind === "expire") return false;
  if (request && "name" in request) return visibility.showsName(request.name);
  return visibility.showsUnpublished || (request?.kind === "job" && isJobOf(request.id, visibility.caller.name));
}

const JOB = {
  shows(key: string, { store, visibility, jobs }: RuleContext): Promise<boolean> {
    const id = jobOfKey(key);
    const isShown = jobs.get(id) ?? showsJob(store, id, visibility);
    jobs.set(id, isShown);
    return isShown;
  },
};

function isOwnJob(key: string, { visibility }: RuleContext): boolean {
  return isJobOf(jobOfKey(key), visibility.caller.name);
}

const EVENTS: Rule<LogPage> = {
  redact: (page, { visibility }) => ({ ...page, events: page.events.map((event) => redactEvent(event, visibility)) }),
};

/** Returns the configuration files that a bundle and the credits need: the visible site logs and station settings. */
async function visibleFiles({ store, settings, visibility }: RuleContext): Promise<ConfigFiles> {
  const showsLogsOf = async (storedAs: string): Promise<boolean> => {
    if (visibility.selectionVisibleUntil(storedAs) > -Infinity) return true;
    // A log that is stored under four characters may name one station, which need not be the hidden one.
    const owner = await catchLostDocument(readLogOwner(store, settings.files, storedAs), undefined);
    return owner?.station.length === 9 && visibility.showsStation(owner.station);
  };
  const visible: ConfigFiles = {};
  for (const [key, sha256] of Object.entries(settings.files))
    if (key === STATION_SETTINGS_KEY || (key.startsWith(PREFIX.siteLogs) && (await showsLogsOf(stemOfKey(key)))))
      visible[key] = sha256;
  return visible;
}

function ofVisibleStations<Value>(all: Record<string, Value>, visibility: Visibility): Array<[string, Value]> {
  return Object.entries(all).filter(([station]) => visibility.showsStation(station));
}

/** A merged navigation file is visible, but not which hidden stations have contributed to it. */
function redactRecord(record: IndexRecord, { visibility }: RuleContext): IndexRecord {
  const hiddenParts = record.parts.filter(({ name }) => !visibility.showsName(name));
  const hiddenStations = [...new Set(hiddenParts.map(({ name }) => parseProductName(name).station))];
  const namesHiddenStation = (text = ""): boolean => hiddenStations.some((station) => text.includes(station));
  return {
    ...record,
    parts: record.parts.filter((part) => !hiddenParts.includes(part)),
    findings: record.findings.filter(({ file, message }) => !namesHiddenStation(file) && !namesHiddenStation(message)),
    orbits: record.orbits && visibility.showsName(record.orbits.name) ? record.orbits : undefined,
  };
}

export const RULES: { readonly [Name in KindName]: Rule<DocumentOf<Name>> } = {
  original: { shows: (key, { store, visibility }) => showsOriginal(store, key, visibility) },
  upload: {
    shows: (key, { store, visibility }) =>
      visibility.caller.role === "sender" && showsUploadOfKey(store, key, visibility),
    redact: ({ rulings: _decisions, ...record }) => record,
  },
  // The settings that the view was built with are used, so that they agree with the rule for their versions.
  settings: {
    redact: async (_stored, context) => ({
      ...context.settings,
      webhook: "",
      lastChange: undefined,
      files: await visibleFiles(context),
    }),
  },
  configVersion: {
    shows: async (key, context) =>
      context.listedLogs.has(stemOfKey(key)) || Object.values(await visibleFiles(context)).includes(stemOfKey(key)),
  },
  nameDecisions: {
    shows: showsProduct,
    redact: (document) => ({ ...document, decisions: document.decisions.map(withoutAttribution) }),
  },
  uploadDecisions: HIDDEN,
  dayDecision: HIDDEN,
  expiry: HIDDEN,
  purge: HIDDEN,
  retirements: {
    redact({ schemaVersion, retired }, { visibility }) {
      const visible = ofVisibleStations(retired, visibility).map(([id, each]) => [id, withoutAttribution(each)]);
      return { schemaVersion, retired: Object.fromEntries(visible) };
    },
  },
  auditEntry: HIDDEN,
  latestEvents: EVENTS,
  earlierEvents: EVENTS,
  waitingEvent: HIDDEN,
  consumer: {
    redact: (consumer, { visibility }) =>
      visibility.showsUnpublished ? consumer : { ...consumer, failure: undefined },
  },
  alerts: {
    redact: (alerts, { visibility }) => ({
      ...alerts,
      silent: alerts.silent.filter((station) => visibility.visibleUntil(station) === Infinity),
      outbox: undefined,
    }),
  },

  product: { shows: showsProduct },
  record: { shows: showsProduct, redact: redactRecord },
  claims: {
    shows: showsProduct,
    redact: (claims) => ({ ...claims, decisions: claims.decisions.map(withoutAttribution) }),
  },
  receipt: { redact: (receipt, { visibility }) => redactReceipt(receipt, visibility) },
  listEntry: {
    shows(key, context) {
      const { store, visibility } = context;
      if (visibility.showsUnpublished) return true;
      const isWorthReading = visibility.caller.role === "sender" && context.examinedEntries++ < MAX_EXAMINED_ENTRIES;
      return isWorthReading && showsUploadOfKey(store, key, visibility);
    },
  },
  tombstone: HIDDEN,
  positions: HIDDEN,
  manifest: { redact: (manifest, { visibility }) => (showsDay(manifest, visibility) ? manifest : undefined) },
  shard: {
    redact: ({ outbox: _events, ...shard }, { visibility }) => ({
      ...shard,
      rows: shard.rows.filter((row) => visibility.showsFile(row)),
    }),
  },
  site: HIDDEN,
  summary: {
    redact: async ({ schemaVersion, stations }, { store, visibility }) => ({
      schemaVersion,
      stations: await redactStations(store, stations, visibility),
      revisions: {},
    }),
  },
  marker: {
    shows: showsWork,
    allowsWrite(key, { visibility }) {
      const request = requestOfKey(key);
      return request?.kind === "job" && isJobOf(request.id, visibility.caller.name);
    },
  },
  configCopy: HIDDEN,
  siteLogCopy: HIDDEN,
  // Only the list of a visible station can be read, so the logs in it are visible too.
  siteLogListCopy: {
    ...HIDDEN,
    redact(list, { listedLogs }) {
      for (const { sha256 } of list.versions) listedLogs.add(sha256);
      return { ...list, versions: list.versions.map((each) => ({ ...each, storedBy: null })) };
    },
  },
  apiKeysCopy: { ...HIDDEN, redact: () => undefined },
  // The copy itself is hidden. `redact` is applied to the version that is in force.
  stationSettingsCopy: {
    ...HIDDEN,
    redact: (document, { visibility }) => ({
      ...document,
      stations: Object.fromEntries(ofVisibleStations(document.stations, visibility)),
    }),
  },
  format: OPEN,

  job: { ...JOB, allowsWrite: isOwnJob },
  jobPlan: JOB,
  jobTask: JOB,
  jobResult: JOB,
  jobFailure: JOB,
  jobOutput: { shows: (key, { store, visibility }) => showsJobOutput(store, jobOfKey(key), key, visibility) },
  // The key of a cached file is a hash of its sources. Only a request for visible sources leads to it.
  cacheNotes: OPEN,
  cachedFile: OPEN,
  retentionNotes: HIDDEN,
  setAside: HIDDEN,
};

/** Whether a folder is named in listings. Folders of products only have dates in their names. */
export function showsFolder(key: string, context: RuleContext): boolean {
  return key.startsWith(PREFIX.data) || (key.startsWith(PREFIX.jobs) && isOwnJob(key, context));
}
