import * as z from "zod";
import type { Period } from "../../rinex/time.ts";
import { schemaVersion } from "../bucket/json.ts";
import { requestSchema } from "./request.ts";

const time = z.string().meta({ format: "date-time" });
const timeSpan = z.object({ since: time, until: time });
const sha256 = z.string().regex(/^[0-9a-f]{64}$/);

export const findingSchema = z.object({
  code: z.string(),
  severity: z.enum(["notice", "warning"]),
  message: z.string(),
  file: z.string().optional(),
  line: z.int().optional(),
  epoch: z.string().optional(),
  dropped: z.int(),
  count: z.int(),
});

const slipFields = { observations: z.int(), slips: z.int(), observationsPerSlip: z.int().optional() };
const qualitySchema = z.object({
  clockJumps: z.int(),
  systems: z.array(z.object({ system: z.string(), ...slipFields })),
  signals: z.array(
    z
      .object({ system: z.string(), signal: z.string() })
      .extend(
        z.object({ strength: z.number(), multipath: z.number(), ...slipFields, flaggedSlips: z.int() }).partial().shape,
      ),
  ),
});

const coverage = { expected: z.int(), observed: z.int() };
const elevationBins = z.array(z.number().nullable());
const skySchema = z.object({
  mask: z.number(),
  ...coverage,
  lowestElevation: z.number().optional(),
  position: z
    .object({
      ...{ x: z.number(), y: z.number(), z: z.number() },
      ...{ offset: z.number().optional(), scatter: z.number(), epochs: z.int() },
      moving: z.boolean().optional(),
    })
    .optional(),
  withoutOrbit: z.array(z.string()),
  unhealthy: z.array(z.string()),
  systems: z.array(z.object({ system: z.string(), ...coverage, complete: z.int(), slips: z.int() })),
  signals: z.array(
    z.object({
      ...{ system: z.string(), signal: z.string(), ...coverage },
      ...{ multipath: z.number().optional(), slips: z.int(), strength: z.number().optional() },
      byElevation: z.object({
        expected: elevationBins,
        observed: elevationBins,
        multipath: elevationBins,
        slips: elevationBins,
        strength: elevationBins,
      }),
    }),
  ),
  satellites: z.array(z.object({ satellite: z.string(), ...coverage })),
});

export type Finding = z.infer<typeof findingSchema>;

export const HOLD_CODES = ["future", "wrong-time", "wrong-place", "wrong-sender"] as const;
export type HoldCode = (typeof HOLD_CODES)[number];

/** Warnings that only the archive can give, beside the toolbox's. docs/archive.md lists them. */
type ArchiveCode = HoldCode | "stray-epochs" | "equipment-changed" | "replaced" | "replaced-by-less" | "not-renamed";

export function newWarning(code: ArchiveCode, message: string, details: Partial<Finding> = {}): Finding {
  return { code, severity: "warning", message, dropped: 0, count: 1, ...details };
}

export function countWarnings(findings: readonly Finding[]): number {
  return findings.filter(({ severity }) => severity === "warning").reduce((sum, { count }) => sum + count, 0);
}

export const METADATA_STATUSES = ["valid", "invalid", "unvalidated"] as const;

/** The index's truth about one product. Times are in the file's own time system. */
export const recordSchema = z.object({
  schemaVersion,
  name: z.string(),
  key: z.string().describe("where the file lies in the archive bucket"),
  station: z.string(),
  source: z.string(),
  type: z.enum(["obs", "nav", "met"]),
  period: z.string().describe("as in the name: 01D, 01H, 15M"),
  periodStart: time,
  periodEnd: time,
  rate: z.string().nullable().describe("as in the name: 30S; null for navigation data"),
  intervalSeconds: z.number().nullable(),
  version: z.number(),
  timeSystem: z.string(),
  firstEpoch: time,
  lastEpoch: time,
  epochs: z.int(),
  valueCount: z.int().describe("observation or meteo values, or navigation records"),
  systems: z.array(z.string()),
  codes: z.array(z.string()).describe("the types that have values, each after its system, as in G:C1C"),
  receiver: z.object({ model: z.string(), serial: z.string(), firmware: z.string() }).nullable(),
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
      "the share that it has of the epochs of the time that it covers; for navigation data, of the day that its parts cover",
    ),
  complete: z.boolean(),
  covers: timeSpan.describe("the time that it stands for: its period, or its data where that gave it its name"),
  gapCount: z.int(),
  gaps: z.array(timeSpan.extend({ epochs: z.int() })).describe("the first 100 stretches of the period without data"),
  missingParts: z.array(timeSpan).describe("for a spliced day, what no part covered"),
  warnings: z.int().describe("its own and its parts'"),
  findings: z.array(findingSchema),
  metadataStatus: z.enum(METADATA_STATUSES),
  metadataDifferences: z.array(z.object({ item: z.string(), header: z.string(), log: z.string() })),
  quality: qualitySchema.optional(),
  sky: skySchema.optional().describe("a daily observation file against the orbits, once there are any"),
  orbits: z.object({ name: z.string(), sha256 }).optional().describe("the file that it was held against"),
  timeline: z
    .array(z.object({ satellite: z.string(), bins: z.string() }))
    .describe("in which of 96 equal parts of the period each satellite was seen, as bits in hex"),
  size: z.int(),
  sha256,
  md5: z.string(),
  origin: z.enum(["upload", "spliced", "derived"]),
  convertedFrom: z.number().nullable().describe("the upload's version, if it was converted"),
  uploadedAt: time.describe("of the upload, or of the newest part"),
  firstUploadedAt: time
    .optional()
    .describe("of the first upload for this name that is not withdrawn, if that is another"),
  receipt: z.string().nullable(),
  originals: z.array(sha256).describe("the uploads that its data came in, as under originals/"),
  parts: z.array(z.object({ name: z.string(), sha256 })),
  rules: z
    .object({ revision: z.int(), stations: sha256.optional(), crux: sha256.optional(), siteLog: sha256.optional() })
    .nullable()
    .describe("the configuration that ingest applied"),
  madeBy: requestSchema.describe("the request that makes it again"),
  rank: z.string(),
  meta: z.record(z.string(), z.unknown()).describe("gfzrnx's meta data sections, all values as text"),
});

export type IndexRecord = z.infer<typeof recordSchema>;

/** Returns the time that a product stands for, in seconds. */
export function coverageOf({ covers }: IndexRecord): Period {
  const start = Math.floor(Date.parse(covers.since) / 1000);
  return { start, duration: Math.max(1, Math.ceil(Date.parse(covers.until) / 1000 - 0.005) - start) };
}
