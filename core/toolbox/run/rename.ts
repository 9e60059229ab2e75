import { existsSync } from "node:fs";
import { BadDataError } from "../../rinex/errors.ts";
import { formatLongName, parseFileName } from "../../rinex/file-name.ts";
import { ignore } from "../../rinex/findings.ts";
import { statedInterval } from "../../rinex/header/facts.ts";
import { fileSource } from "../../rinex/input/source.ts";
import { claimedPeriod } from "../model/period.ts";
import type { Compiled } from "../pipeline/input/compile.ts";
import { Input } from "../pipeline/input/input.ts";
import { listedTypes } from "../reports/meta.ts";
import { parseSystems } from "../select/satellites.ts";
import { longStation, type NameOptions, type NameParts } from "./naming.ts";

/** The long name for a short one. The file need not exist, and only the header of an unpacked one is read. */
export async function nominalLongName(
  path: string,
  parts: NameParts,
  compiled: Compiled,
  { nameInterval }: NameOptions,
): Promise<string> {
  const { site, duration, sampling, systems } = compiled;
  const claims = parseFileName(path);
  if (!claims?.kind) throw new BadDataError("unnamed", "this is no RINEX name such as pots1230.15o", { file: path });
  const readable = claims.kind === "obs" && !claims.packing && existsSync(path);
  const header = readable ? (await Input.open(fileSource(path), compiled, ignore)).header : undefined;

  const letters = systems
    ? parseSystems(systems, "systems")
    : header
      ? Object.keys(listedTypes(header)).join("")
      : (claims.system ?? "M");
  const stem = formatLongName({
    station: longStation(parts.station ?? site?.toUpperCase() ?? claims.station, parts, compiled.stations),
    source: parts.source ?? claims.source ?? "R",
    start: claims.start,
    period: claimedPeriod(claims, duration).duration,
    interval: nameInterval ?? sampling ?? (header && statedInterval(header)) ?? claims.interval,
    kind: claims.kind,
    system: letters.length === 1 ? letters : "M",
  });
  return `${stem}.${claims.compact ? "crx" : "rnx"}${claims.packing}`;
}
