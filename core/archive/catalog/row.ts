// A row is the catalog's entry for one product. It has the fields of the index record that searches and monitoring
// need.

import * as z from "zod";
import { DAY } from "../../rinex/time.ts";
import { productKey } from "../bucket/keys.ts";
import { periodOfName, streamOf } from "../bucket/names.ts";
import { formatAntenna } from "../documents/equipment.ts";
import type { ArchiveEvent } from "../documents/event.ts";
import { type IndexRecord, recordSchema } from "../documents/index-record.ts";
import { daysTouchedBy } from "../documents/manifest.ts";

/** The fields that a row copies from the index record unchanged. */
const sharedSchema = recordSchema.pick({
  name: true,
  station: true,
  type: true,
  period: true,
  rate: true,
  version: true,
  completeness: true,
  warnings: true,
  metadataStatus: true,
  size: true,
  sha256: true,
  origin: true,
  uploadedAt: true,
  receipt: true,
  rank: true,
});

/** `start` and `end` are the limits of the period in the file's name, in seconds. */
export const rowSchema = sharedSchema.extend({
  start: z.int(),
  end: z.int(),
  systems: z.string(),
  codes: z.string(),
  receiver: z.string(),
  firmware: z.string(),
  antenna: z.string(),
  latitude: z.number().nullable(),
  longitude: z.number().nullable(),
  multipath: z.number().nullable().describe("the RMS in metres of the main signal, which is GPS L1 C/A if present"),
  strength: z.number().nullable().describe("the mean strength of the main signal"),
  observationsPerSlip: z
    .number()
    .nullable()
    .describe("over all systems except SBAS; the number of observations if there is no slip"),
  md5: z.string().optional(),
  lastEpoch: z.string().optional(),
  receiverSerial: z.string().optional(),
  antennaSerial: z.string().optional(),
  antennaHeight: z.number().optional(),
  antennaEast: z.number().optional(),
  antennaNorth: z.number().optional(),
  equipmentChanges: z.int().optional().describe("the number of changes of equipment within the file"),
  metadataDifferences: recordSchema.shape.metadataDifferences.optional(),
  firstUploadedAt: recordSchema.shape.firstUploadedAt,
  remadeAt: recordSchema.shape.remadeAt,
  observedShare: z
    .number()
    .optional()
    .describe("the share of the satellites expected above the elevation mask that was observed, from 0 to 1"),
  solved: z.tuple([z.number(), z.number(), z.number()]).optional().describe("the position computed from the data"),
  positionOffset: z
    .number()
    .optional()
    .describe("the distance between the computed position and the header's position, in metres"),
  fitsNoOrbit: z
    .literal(true)
    .optional()
    .describe("the ranges contradict the orbits, for example because the date is wrong"),
  orbits: z.string().optional().describe("the SHA-256 of the navigation file that this file was compared with"),
});
export type Row = z.infer<typeof rowSchema>;

export function rowOf(record: IndexRecord): Row {
  const { start, duration } = periodOfName(record.name);
  const { md5, lastEpoch, receiver, antenna, metadataDifferences, firstUploadedAt, remadeAt } = record;
  return {
    ...sharedSchema.parse(record),
    start,
    end: start + duration,
    systems: record.systems.join(""),
    codes: packCodes(record.codes),
    receiver: receiver?.model ?? "",
    firmware: receiver?.firmware ?? "",
    antenna: antenna ? formatAntenna(antenna.model, antenna.radome) : "",
    latitude: record.position?.latitude ?? null,
    longitude: record.position?.longitude ?? null,
    ...qualityMetricsOf(record.quality),
    md5,
    lastEpoch,
    ...(receiver && { receiverSerial: receiver.serial }),
    ...(antenna && { antennaSerial: antenna.serial, ...(antenna.up !== null && { antennaHeight: antenna.up }) }),
    ...equipmentDetailsOf(record),
    ...(metadataDifferences.length > 0 && { metadataDifferences }),
    ...(firstUploadedAt && { firstUploadedAt }),
    ...(remadeAt && { remadeAt }),
    ...orbitComparisonFields(record),
  };
}

/** A record of an earlier release gives none of these fields, so that it still agrees with its stored row. */
function equipmentDetailsOf({
  antenna,
  equipmentChanges,
}: IndexRecord): Pick<Row, "antennaEast" | "antennaNorth" | "equipmentChanges"> {
  if (!antenna || !equipmentChanges) return {};
  return {
    ...(antenna.east !== null && { antennaEast: antenna.east }),
    ...(antenna.north !== null && { antennaNorth: antenna.north }),
    equipmentChanges: equipmentChanges.length,
  };
}

function orbitComparisonFields({
  sky,
  orbits,
  findings,
}: IndexRecord): Pick<Row, "observedShare" | "solved" | "positionOffset" | "fitsNoOrbit" | "orbits"> {
  const { expected = 0, observed = 0, position } = sky ?? {};
  return {
    // The share is rounded down, so that it is 1 only if nothing is missing.
    ...(expected > 0 && { observedShare: Math.floor((1e4 * observed) / expected) / 1e4 }),
    ...(position && { solved: [position.x, position.y, position.z] }),
    ...(position?.offset !== undefined && { positionOffset: position.offset }),
    ...(findings.some(({ code }) => code === "ranges-fit-no-orbit") && { fitsNoOrbit: true }),
    ...(orbits && { orbits: orbits.sha256 }),
  };
}

/** Groups observation codes by system into one text, such as `E:C1C,L1C G:C1C`. */
function packCodes(codes: readonly string[]): string {
  const systems = [...new Set(codes.map((code) => code[0]))];
  return systems
    .map((system) => `${system}:${codes.filter((code) => code[0] === system).map((code) => code.slice(2))}`)
    .join(" ");
}

/**
 * Returns the quality metrics of a row. Multipath and strength are each taken from the first signal that has a value,
 * with the systems in the order GECRJIS.
 */
function qualityMetricsOf(
  quality: IndexRecord["quality"],
): Pick<Row, "multipath" | "strength" | "observationsPerSlip"> {
  const order = (system: string): number => "GECRJIS".indexOf(system);
  const signals = (quality?.signals ?? []).toSorted((a, b) => order(a.system) - order(b.system));
  // Geostationary SBAS signals are not designed for phase measurement, and their slips would dominate the total.
  const systems = quality?.systems.filter(({ system }) => system !== "S") ?? [];
  const observations = systems.reduce((sum, entry) => sum + entry.observations, 0);
  const slips = systems.reduce((sum, entry) => sum + entry.slips, 0);
  return {
    multipath: signals.find((signal) => signal.multipath !== undefined)?.multipath ?? null,
    strength: signals.find((signal) => signal.strength !== undefined)?.strength ?? null,
    observationsPerSlip: observations > 0 ? Math.round(observations / Math.max(1, slips)) : null,
  };
}

/** Returns the fields that identify a file in an event. */
export function eventFieldsOf({
  station,
  name,
  sha256,
}: Row): Pick<ArchiveEvent, "station" | "name" | "key" | "sha256"> {
  return { station, name, key: productKey(name), sha256 };
}

/** Orders rows by start time, and then by name. All search results are in this order. */
export function compareRows(a: Pick<Row, "start" | "name">, b: Pick<Row, "start" | "name">): number {
  return a.start - b.start || (a.name < b.name ? -1 : a.name > b.name ? 1 : 0);
}

/**
 * Leaves out each part whose data is already in a spliced daily file among the rows. A part that crosses midnight is
 * left out only if both of its days are there.
 */
export function withoutSplicedParts(rows: readonly Row[]): Row[] {
  const spliced = new Set(
    rows.filter(({ origin }) => origin === "spliced").map(({ name, start }) => streamOf(name) + start),
  );
  return rows.filter(
    ({ name, start, end }) =>
      end - start === DAY ||
      !daysTouchedBy({ start, duration: end - start }).every((day) => spliced.has(streamOf(name) + day)),
  );
}
