import { existsSync } from "node:fs";
import { BadDataError } from "../../rinex/errors.ts";
import { formatLongName, parseFileName } from "../../rinex/file-name.ts";
import { ignoreFindings } from "../../rinex/findings.ts";
import { declaredInterval } from "../../rinex/header/facts.ts";
import { fileSource } from "../../rinex/input/source.ts";
import { periodOfFileName } from "../model/period.ts";
import type { CompiledOptions } from "../pipeline/input/compile.ts";
import { Input } from "../pipeline/input/input.ts";
import { listedTypes } from "../reports/meta.ts";
import { parseSystems } from "../select/satellites.ts";
import { buildLongStation, type NameOptions, type NameParts } from "./naming.ts";

/**
 * Returns the long RINEX name for a file with a short name. The file need not exist. If it is an uncompressed
 * observation file, its header supplies the systems and the interval.
 */
export async function nominalLongName(
  path: string,
  parts: NameParts,
  compiled: CompiledOptions,
  { nameInterval }: NameOptions,
): Promise<string> {
  const { site, duration, sampling, systems } = compiled;
  const parsedName = parseFileName(path);
  if (!parsedName?.kind)
    throw new BadDataError("unnamed", "this is not a RINEX name such as pots1230.15o", { file: path });
  const readable = parsedName.kind === "obs" && !parsedName.packing && existsSync(path);
  const header = readable ? (await Input.open(fileSource(path), compiled, ignoreFindings)).header : undefined;

  const fileSystems = (): string => (header ? Object.keys(listedTypes(header)).join("") : (parsedName.system ?? "M"));
  const letters = systems ? parseSystems(systems, "systems") : fileSystems();
  const stem = formatLongName({
    station: buildLongStation(parts.station ?? site?.toUpperCase() ?? parsedName.station, parts, compiled.stations),
    source: parts.source ?? parsedName.source ?? "R",
    start: parsedName.start,
    period: periodOfFileName(parsedName, duration).duration,
    interval: nameInterval ?? sampling ?? (header && declaredInterval(header)) ?? parsedName.interval,
    kind: parsedName.kind,
    system: letters.length === 1 ? letters : "M",
  });
  return `${stem}.${parsedName.compact ? "crx" : "rnx"}${parsedName.packing}`;
}
