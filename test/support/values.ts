// A simple reader of observation text that shares no code with the core. Its rows have the format from which the
// corpus's digests are computed.
import { createHash } from "node:crypto";

function timeOf(text) {
  const [year, month, day, hour, minute, seconds] = text.trim().split(/ +/);
  const [whole, fraction] = seconds.split(".");
  const fullYear = year.length > 2 ? Number(year) : Number(year) + (Number(year) >= 80 ? 1900 : 2000);
  return `${new Date(Date.UTC(fullYear, month - 1, day, hour, minute, Number(whole))).toISOString().slice(0, 19)}.${fraction}`;
}

function readLayout(lines, types, factors) {
  let system = "";
  let factor = 1;
  for (const line of lines) {
    const label = line.slice(60).trim();
    const words = (from) => line.slice(from, 60).match(/\S+/g) ?? [];
    if (/OBS TYPES|TYPES OF OBSERV/.test(label)) {
      if (line.slice(0, 6).trim()) {
        system = line[0].trim();
        types[system] = [];
      }
      types[system].push(...words(6));
    } else if (label.endsWith("SCALE FACTOR")) {
      if (line.slice(0, 6).trim()) {
        system = line[0].trim();
        factor = Number(line.slice(1, 6));
      }
      for (const type of words(12 - 2 * system.length)) factors[system + type] = factor;
    }
  }
}

/** Yields each epoch as sorted rows of time, satellite, type, value and flags. Throws if the text is malformed. */
function* epochsOf(text) {
  const lines = text.split("\n");
  const old = Number(lines[0].slice(0, 9)) < 3;
  const types = {};
  const factors = {};
  let at = lines.findIndex((line) => line.includes("END OF HEADER")) + 1;
  readLayout(lines.slice(0, at), types, factors);
  const take = (count) => {
    at += count;
    if (at > lines.length) throw new Error("the text ends inside an epoch");
    return lines.slice(at - count, at);
  };
  while (at < lines.length - 1) {
    const [line] = take(1);
    const flag = line[old ? 28 : 31];
    const count = Number(line.slice(old ? 29 : 32, old ? 32 : 35));
    if (flag >= "2" && flag <= "5") {
      readLayout(take(count), types, factors);
      continue;
    }
    const time = timeOf(line.slice(1, old ? 26 : 29));
    const list = old
      ? [line, ...take(Math.max(0, Math.ceil(count / 12) - 1))].map((row) => row.slice(32, 68)).join("")
      : "";
    const rows = [];
    for (let index = 0; index < count; index++) {
      const row = old
        ? list.substr(3 * index, 3) +
          take(Math.ceil(types[""].length / 5))
            .map((part) => part.padEnd(80))
            .join("")
        : take(1)[0];
      const system = old ? "" : row[0];
      for (const [column, type] of flag === "6" ? [] : types[system].entries()) {
        const cell = row.substr(3 + 16 * column, 16).padEnd(16);
        const value = Number(cell.slice(0, 14));
        if (Number.isNaN(value) || (value && cell[10] !== ".")) throw new Error(`bad value "${cell}" at line ${at}`);
        const factor = factors[system + type];
        const printed = factor ? (value / factor).toFixed(6) : `${value.toFixed(3)}000`;
        if (value) rows.push(`${time} ${row.slice(0, 3)} ${type} ${printed} ${cell.slice(14).replaceAll(" ", "0")}`);
      }
    }
    yield rows.sort();
  }
}

export function valuesOf(text) {
  return [...epochsOf(String(text))].flat().sort();
}

/** Reduces each type to its first letter, with P as C. A conversion between versions 2 and 3 preserves these rows. */
export function loose(rows) {
  return rows.map((row) => row.replace(/^(\S+ \S+ )(\w)\S*/, (_, lead, kind) => lead + kind.replace("P", "C"))).sort();
}

/** Returns a short hash of all rows. The epochs must be in time order. */
export function digestOf(text, change = (rows) => rows) {
  const hash = createHash("sha256");
  let separator = "";
  for (const rows of epochsOf(text)) {
    if (rows.length === 0) continue;
    hash.update(separator + change(rows).join("\n"));
    separator = "\n";
  }
  return hash.digest("hex").slice(0, 16);
}

export function timesOf(text) {
  return [
    ...new Set(
      valuesOf(text).map((row) =>
        row
          .slice(11, 27)
          .replace(/(\.\d*?)0*$/, "$1")
          .replace(/\.$/, ""),
      ),
    ),
  ];
}
