// The index record describes one published product. The index is the set of all index records, and the catalog that
// searches read is derived from it. publish/describe.ts builds the record.

import * as z from "zod";
import type { Period } from "../../rinex/time.ts";
import { schemaVersion } from "../bucket/json.ts";
import { EQUIPMENT_ITEMS } from "./equipment.ts";
import { requestSchema } from "./request.ts";

const time = z.string().meta({ format: "date-time" });
const timeSpan = z.object({ since: time, until: time });
const sha256 = z.string().regex(/^[0-9a-f]{64}$/);

/** A notice or a warning about data. */
export const findingSchema = z.object({
  /** The kind of finding. docs/findings.md lists the codes. */
  code: z.string(),
  severity: z.enum(["notice", "warning"]),
  message: z.string(),
  /** The input file that the finding is about. */
  file: z.string().optional(),
  /** The line number in that file. */
  line: z.int().optional(),
  /** The time of the epoch that the finding is about, in ISO 8601. */
  epoch: z.string().optional(),
  /** The number of epochs, lines, records or values that were left out. The message says which. */
  dropped: z.int(),
  /** The number of cases that this entry represents. It is 1, except in an entry that sums up unlisted cases. */
  count: z.int(),
});

export const equipmentDifferenceSchema = z.object({
  item: z.enum(EQUIPMENT_ITEMS),
  before: z.string(),
  after: z.string(),
});

const slipFields = {
  /** The number of phase observations. */
  observations: z.int(),
  /** The number of cycle slips. */
  slips: z.int(),
  /** The ratio of the two. It is absent if there is no slip. */
  observationsPerSlip: z.int().optional(),
};

const signalStatisticsSchema = z.object({
  /** The mean signal strength, usually in dB-Hz. */
  strength: z.number(),
  /** The RMS of the code multipath, in metres. */
  multipath: z.number(),
  ...slipFields,
  /** The number of slips that the receiver itself has flagged. */
  flaggedSlips: z.int(),
});

/** The stored form of `Quality` in core/gnss/quality/. */
const qualitySchema = z.object({
  /** The number of jumps of the receiver's clock. */
  clockJumps: z.int(),
  /** The totals of each satellite system. A satellite counts once in each epoch. */
  systems: z.array(z.object({ system: z.string(), ...slipFields })),
  /** The statistics of each signal. `signal` is the band and the attribute, as in `1C`. */
  signals: z.array(z.object({ system: z.string(), signal: z.string() }).extend(signalStatisticsSchema.partial().shape)),
});

const coverage = {
  /** The number of observations that the orbits predict, summed over all epochs. */
  expected: z.int(),
  /** The number of observations in the file, counted in the same way. */
  observed: z.int(),
};

/** One value for each 5° of elevation, from the horizon up. */
const elevationBins = z.array(z.number().nullable());

/** The result of comparing observations with the orbits: the stored form of `Sky` in core/gnss/sky/. */
const skySchema = z.object({
  /** The elevation mask, in degrees. The statistics count healthy satellites above it. */
  mask: z.number(),
  ...coverage,
  /** The lowest elevation of any phase observation of a healthy satellite, in degrees. */
  lowestElevation: z.number().optional(),
  /** The mean single-point position, Earth-centred and in metres. It is absent if no epoch could be solved. */
  position: z
    .object({
      x: z.number(),
      y: z.number(),
      z: z.number(),
      /** The distance from the header's position. It is absent if the header has none, or if the marker moves. */
      offset: z.number().optional(),
      /** The RMS distance of the single solutions from their mean. */
      scatter: z.number(),
      /** The number of solved epochs. */
      epochs: z.int(),
      /** Set if the header's `MARKER TYPE` is a moving one. */
      moving: z.boolean().optional(),
    })
    .optional(),
  /** The satellites that were observed at a time for which they have no orbit. */
  withoutOrbit: z.array(z.string()),
  /** The satellites that were observed while their navigation records marked them as unhealthy. */
  unhealthy: z.array(z.string()),
  /** The totals of each satellite system. `complete` counts the satellites with code and phase on two bands. */
  systems: z.array(z.object({ system: z.string(), ...coverage, complete: z.int(), slips: z.int() })),
  /** The statistics of each signal, in the same units as in `quality`. */
  signals: z.array(
    z.object({
      system: z.string(),
      signal: z.string(),
      ...coverage,
      multipath: z.number().optional(),
      slips: z.int(),
      strength: z.number().optional(),
      /** The same statistics by elevation, regardless of the mask. */
      byElevation: z.object({
        expected: elevationBins,
        observed: elevationBins,
        multipath: elevationBins,
        slips: elevationBins,
        strength: elevationBins,
      }),
    }),
  ),
  /** The totals of each satellite. */
  satellites: z.array(z.object({ satellite: z.string(), ...coverage })),
});

export type Finding = z.infer<typeof findingSchema>;

/** The reasons for which a file is held. ingest/hold-reasons.ts has the checks. */
export const HOLD_CODES = ["future", "wrong-time", "wrong-place", "wrong-sender"] as const;
export type HoldCode = (typeof HOLD_CODES)[number];

/** The codes of the findings that the archive adds to those of the toolbox. docs/archive.md lists them. */
type ArchiveCode = HoldCode | "stray-epochs" | "equipment-changed" | "replaced" | "replaced-by-less" | "not-renamed";

export function newWarning(code: ArchiveCode, message: string, details: Partial<Finding> = {}): Finding {
  return { code, severity: "warning", message, dropped: 0, count: 1, ...details };
}

export function countWarnings(findings: readonly Finding[]): number {
  return findings.filter(({ severity }) => severity === "warning").reduce((sum, { count }) => sum + count, 0);
}

export const METADATA_STATUSES = ["valid", "invalid", "unvalidated"] as const;

/** The authoritative description of one product. The times of its data are in the file's own time system. */
export const recordSchema = z.object({
  schemaVersion,
  /** The product's file name, with its extension. */
  name: z.string(),
  key: z.string().describe("the key of the file in the archive bucket"),
  /** The nine-character station ID in the name. */
  station: z.string(),
  /** The data source in the name: `R`, `S` or `U`. */
  source: z.string(),
  /** Whether the file contains observations, navigation data or meteorological data. */
  type: z.enum(["obs", "nav", "met"]),
  period: z.string().describe("the period in the name, such as 01D, 01H or 15M"),
  /** The start of the name's period. */
  periodStart: time,
  /** The end of the name's period, exclusive. */
  periodEnd: time,
  rate: z.string().nullable().describe("the rate in the name, such as 30S; null for navigation data"),
  /** The sampling interval. It is null for navigation data, and if the name gives no rate. */
  intervalSeconds: z.number().nullable(),
  /** The RINEX version of the product. */
  version: z.number(),
  /** The time system of the epochs, as in `GPS`. */
  timeSystem: z.string(),
  /** The time of the first epoch in the file. */
  firstEpoch: time,
  /** The time of the last epoch in the file. */
  lastEpoch: time,
  /** The number of epochs. */
  epochs: z.int(),
  valueCount: z.int().describe("the number of observation or meteo values, or of navigation records"),
  /** The letters of the satellite systems that have data. */
  systems: z.array(z.string()),
  codes: z.array(z.string()).describe("the observation types that have values, each with its system, as in G:C1C"),
  /** The receiver in the header. It is null except for observation files. */
  receiver: z.object({ model: z.string(), serial: z.string(), firmware: z.string() }).nullable(),
  /** The antenna in the header, with its offsets from the marker in metres. It is null except for observation files. */
  antenna: z
    .object({
      model: z.string(),
      radome: z.string(),
      serial: z.string(),
      up: z.number().nullable(),
      east: z.number().nullable(),
      north: z.number().nullable(),
    })
    .nullable(),
  equipmentChanges: z
    .array(z.object({ epoch: time, changes: z.array(equipmentDifferenceSchema) }))
    .optional()
    .describe("the first 500 changes of equipment within an observation file; absent from records of earlier releases"),
  /**
   * The position in the header, Earth-centred in metres and geodetic in degrees and metres. It is null if there is no
   * valid one.
   */
  position: z
    .object({
      x: z.number(),
      y: z.number(),
      z: z.number(),
      latitude: z.number(),
      longitude: z.number(),
      height: z.number(),
    })
    .nullable(),
  completeness: z
    .number()
    .nullable()
    .describe(
      "the share of the expected epochs that are present, from 0 to 1; for navigation data, the share of the day that its parts cover",
    ),
  /** Whether no epoch and no part is missing. */
  complete: z.boolean(),
  covers: timeSpan.describe(
    "the span that the file covers: the name's period, or the span of the data if the name was derived from the data",
  ),
  /** The total number of gaps, including those that `gaps` omits. */
  gapCount: z.int(),
  gaps: z
    .array(timeSpan.extend({ epochs: z.int() }))
    .describe("the first 100 spans without data, each with its number of missing epochs"),
  missingParts: z.array(timeSpan).describe("for a spliced day, the spans that no part covers"),
  warnings: z.int().describe("the number of warnings, including those of the file's parts"),
  /** The findings about this product. Those of its parts are in the parts' own records. */
  findings: z.array(findingSchema),
  /** Whether the header agrees with the site log. It is `unvalidated` if no site log applies. */
  metadataStatus: z.enum(METADATA_STATUSES),
  /** Each item in which the header differs from the site log, with both values. */
  metadataDifferences: z.array(z.object({ item: z.string(), header: z.string(), log: z.string() })),
  /** The signal quality. It is absent if it was not measured. */
  quality: qualitySchema.optional(),
  sky: skySchema
    .optional()
    .describe("the comparison of a daily observation file with the orbits; absent until orbits are available"),
  orbits: z
    .object({ name: z.string(), sha256 })
    .optional()
    .describe("the navigation file that was used for that comparison"),
  timeline: z
    .array(z.object({ satellite: z.string(), bins: z.string() }))
    .describe("in which of 96 equal parts of the period each satellite was seen, as bits in hex"),
  /** The size of the stored, compressed file in bytes. The two checksums are of the same bytes. */
  size: z.int(),
  sha256,
  md5: z.string(),
  /**
   * How the product was made: from an upload, by splicing parts, or `derived` by sampling, splitting or merging
   * products.
   */
  origin: z.enum(["upload", "spliced", "derived"]),
  convertedFrom: z.number().nullable().describe("the RINEX version of the upload, if it was converted"),
  uploadedAt: time.describe("the time of the upload, or of the newest part"),
  firstUploadedAt: time
    .optional()
    .describe("the time of the first upload of this name that is not withdrawn; absent if that is this upload"),
  remadeAt: time
    .optional()
    .describe("the last time at which the file, or one of its parts, was made again with other bytes"),
  /** The ID of the upload. It is null for a product that is made from other products. */
  receipt: z.string().nullable(),
  originals: z
    .array(sha256)
    .describe("the checksums of the uploads that the data came from, which are their keys under originals/"),
  /** The products that this product was made from. The list is empty for an upload. */
  parts: z.array(z.object({ name: z.string(), sha256 })),
  rules: z
    .object({ revision: z.int(), stations: sha256.optional(), crux: sha256.optional(), siteLog: sha256.optional() })
    .nullable()
    .describe("the configuration that ingest applied"),
  madeBy: requestSchema.describe("the request that generates the file again"),
  /** The tie-breaker between equally complete files of the same name. See rank.ts. */
  rank: z.string(),
  meta: z.record(z.string(), z.unknown()).describe("gfzrnx's meta data sections, all values as text"),
});

export type IndexRecord = z.infer<typeof recordSchema>;

/** Returns the span that a product covers, in whole seconds. An end up to 5 ms after a whole second is rounded down. */
export function coverageOf({ covers }: IndexRecord): Period {
  const start = Math.floor(Date.parse(covers.since) / 1000);
  return { start, duration: Math.max(1, Math.ceil(Date.parse(covers.until) / 1000 - 0.005) - start) };
}
