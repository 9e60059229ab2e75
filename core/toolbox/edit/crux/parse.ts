// "Crux" is gfzrnx's language for editing rules, which docs/crux.md describes. A crux file has sections, each headed by
// a mode: `update_insert` sets header records, `replace` substitutes text in header lines, and `rename` renames
// satellites or observation types.
//
// This file parses crux files into the types of `rules.ts`. It uses `parse-update.ts` for the `update_insert` rules,
// and `scope.ts` for the kinds of data, the times and the stations that a rule applies to. `show.ts` prints parsed
// rules. The rules are applied by `../editor.ts` (updates), `replace.ts` (replacements) and `rules.ts` (renames).

import { encodeText } from "../../../rinex/header/header.ts";
import { parseSatellite, SYSTEMS } from "../../../rinex/satellite.ts";
import type { TextFileContent } from "../../model/options.ts";
import { parseTextLines, type TextLine } from "../../model/text-lines.ts";
import { parseUpdate } from "./parse-update.ts";
import { compilePerlPattern } from "./replace.ts";
import type { Crux, Rename, Replacement, Scope, Update } from "./rules.ts";
import { readPrefix, readStations } from "./scope.ts";

const MODE_HEADING = /^(update_insert|replace|rename)\s*:\s*(prn|obs)?\s*(?:#.*)?$/i;
const REPLACEMENT_LINE = /^(regexp|string)_(from|to)\s*:\s*"(.*)"$/;

/** Parses crux files into one set of rules. Throws a `UsageError` with the file and line of the first mistake. */
export function parseCrux(files: readonly TextFileContent[]): Crux {
  const crux: Crux = { updates: [], replacements: [], renames: [] };
  for (const file of files) parseFile(parseTextLines(file, "crux"), crux);
  return crux;
}

function parseFile(lines: TextLine[], crux: Crux): void {
  // Word processors replace quotes and hyphens with typographic ones. These are changed back, but only in lines without
  // a straight quote, because inside a quoted value they may be intended.
  for (const line of lines)
    if (!line.text.includes('"')) line.text = line.text.replace(/[“”„]/g, '"').replace(/[–—]/g, "-");
  let mode = "update_insert";
  let scope: Scope | undefined;
  for (let line = lines.shift(); line; line = lines.shift()) {
    const heading = MODE_HEADING.exec(line.text);
    if (heading) {
      const name = heading[1].toLowerCase();
      const renamed = heading[2]?.toLowerCase();
      if ((name === "rename") !== (renamed !== undefined))
        throw line.createError("expected update_insert:, replace:, rename: prn or rename: obs");
      mode = renamed ?? name;
      scope = undefined;
      continue;
    }
    if (mode === "prn" || mode === "obs") {
      crux.renames.push(parseRename(mode, line));
      continue;
    }

    let { text } = line;
    // A line that does not start with a rule sets the scope for the following rules. A rule may follow on the same
    // line.
    if (!text.startsWith('"') && !/^(regexp|string)_/.test(text)) {
      const { kinds, span, rest } = readPrefix(text, line);
      const match = /^([^:"]+):\s*(.*)$/.exec(rest);
      if (!match)
        throw line.createError(`expected a mode, a rule, or stations and a colon as in "O - POTS:", not "${text}"`);
      scope = { kinds, span, stations: readStations(match[1], line), location: line.location };
      text = match[2];
      if (text === "" || text.startsWith("#")) continue;
    }
    if (!scope) throw line.createError('a line such as "ALL:" or "O - POTS:" must come before the first rule');
    if (mode === "replace") crux.replacements.push(parseReplacement(text, scope, line, lines.shift()));
    else addUpdate(crux.updates, parseUpdate(text, scope, line, lines), line);
  }
}

/**
 * Adds a rule, and throws if another rule sets the same label for the same station at the same time. Time spans may
 * share an end point, as they do when one receiver replaces another.
 */
function addUpdate(updates: Update[], rule: Update, line: TextLine): void {
  const overlapping = updates.find(
    (other) =>
      other.label === rule.label &&
      other.condition?.value === rule.condition?.value &&
      other.kinds.some((kind) => rule.kinds.includes(kind)) &&
      (rule.stations.length + other.stations.length === 0 ||
        other.stations.some((name) => rule.stations.includes(name))) &&
      other.span.from < rule.span.to &&
      rule.span.from < other.span.to,
  );
  if (overlapping && rule.label !== "COMMENT")
    throw line.createError(`the interval for ${rule.label} overlaps that of ${overlapping.location}`);
  updates.push(rule);
}

function parseReplacement(text: string, scope: Scope, line: TextLine, next: TextLine | undefined): Replacement {
  const from = REPLACEMENT_LINE.exec(text);
  if (from?.[2] !== "from" || from[3] === "")
    throw line.createError('expected regexp_from : "..." or string_from : "..."');
  const to = REPLACEMENT_LINE.exec(next?.text ?? "");
  if (to?.[2] !== "to" || to[1] !== from[1])
    throw (next ?? line).createError(`expected ${from[1]}_to : "..." after ${from[1]}_from`);
  const source = encodeText(from[3]);
  const target = encodeText(to[3]);
  return {
    ...scope,
    location: line.location,
    from: from[1] === "string" ? source : compilePerlPattern(source, line),
    to: target,
  };
}

/**
 * Parses `[prefix] from - to [- systems and satellites] : stations`. Only a rename of observation types may list
 * systems and satellites.
 */
function parseRename(of: Rename["of"], line: TextLine): Rename {
  const { kinds, span, rest } = readPrefix(line.text.replace(/\s*#.*/, ""), line);
  const [names, stations, surplus] = rest.toUpperCase().split(":");
  const [from = "", to = "", targets, ...more] = names.split("-").map((part) => part.trim());
  const example = of === "prn" ? "E51 - E01 : ALL" : "L2X - L2L - G : ALL";
  const syntaxError = (): Error => line.createError(`expected a rule such as "${example}"`);
  if (stations === undefined || surplus !== undefined || more.length > 0) throw syntaxError();
  const rule = { of, from, to, kinds, span, stations: readStations(stations, line), location: line.location };

  if (of === "prn") {
    const satellite = parseSatellite(from);
    const target = parseSatellite(to);
    if (satellite === undefined || target === undefined || targets !== undefined) throw syntaxError();
    return { ...rule, systems: "", satellites: [satellite], target };
  }
  if (![from, to].every((type) => /^[A-Z*][A-Z0-9*]{1,2}$/.test(type))) throw syntaxError();
  const items = (targets ?? `${SYSTEMS}M`).split(".").map((item) => item.trim());
  const satellites = items.flatMap((item) => parseSatellite(item) ?? []);
  const systems = items.filter((item) => /^[CEGIJRSM]+$/.test(item));
  if (satellites.length + systems.length < items.length) throw syntaxError();
  return { ...rule, systems: systems.join(""), satellites };
}
