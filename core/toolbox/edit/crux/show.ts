import { decodeText } from "../../../rinex/header/header.ts";
import { TYPE_LETTERS } from "../../../rinex/kind.ts";
import { satelliteName } from "../../../rinex/satellite.ts";
import { formatEpoch, timeAt } from "../../../rinex/time.ts";
import type { Crux, Rename, Replacement, Scope, Update } from "./rules.ts";

/** Formats parsed rules in the crux language, each with its full scope, so that a user can see how they were read. */
export function showCrux({ updates, replacements, renames }: Crux): string {
  const sections: Array<[string, string[]]> = [
    ["update_insert:", updates.map(showUpdate)],
    ["replace:", replacements.map(showReplacement)],
    ["rename: prn", renames.filter(({ of }) => of === "prn").map(showRename)],
    ["rename: obs", renames.filter(({ of }) => of === "obs").map(showRename)],
  ];
  const shown = sections
    .filter(([, rules]) => rules.length > 0)
    .map(([mode, rules]) => `${mode}\n${rules.join("\n")}\n`);
  return shown.join("\n") || "# No rules: headers are edited only by those given.\n";
}

function showPrefix({ kinds, span }: Scope): string {
  const end = (second: number): string =>
    Number.isFinite(second)
      ? formatEpoch(timeAt(second), 0)
          .replaceAll(" ", "")
          .replace(/^\d{8}/, "$&:")
      : "00000000:000000";
  return `  ${kinds.map((kind) => TYPE_LETTERS[kind]).join("")} - ${end(span.from)} ${end(span.to)} - `;
}

function showStations(rule: Scope): string {
  return rule.stations.join(".") || "ALL";
}

function quote(text: string): string {
  return `"${decodeText(text)}"`;
}

function showUpdate(rule: Update): string {
  const { label, condition, elements, lines = [] } = rule;
  const body = elements
    ? `{ ${[...elements].map(([index, value]) => `${index}: ${quote(value)}`).join(", ")} }`
    : `[ ${lines.map(quote).join(",\n      ")} ]`;
  const conditionText = condition ? ` + ${condition.index}:${quote(condition.value)}` : "";
  return `${showPrefix(rule)}${showStations(rule)}:\n    "${label}"${conditionText} : ${body}`;
}

function showReplacement(rule: Replacement): string {
  const { from, to } = rule;
  const kind = typeof from === "string" ? "string" : "regexp";
  const source = typeof from === "string" ? from : (from.ignoreCase ? "(?i)" : "") + from.source;
  return `${showPrefix(rule)}${showStations(rule)}:\n    ${kind}_from : ${quote(source)}\n    ${kind}_to   : ${quote(to)}`;
}

function showRename(rule: Rename): string {
  const targets = [rule.systems, ...rule.satellites.map(satelliteName)].filter(Boolean).join(".");
  const targetsText = rule.of === "obs" ? ` - ${targets}` : "";
  return `${showPrefix(rule)}${rule.from} - ${rule.to}${targetsText} : ${showStations(rule)}`;
}
