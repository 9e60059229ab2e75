import { inspect } from "node:util";
import { run } from "../../core/index.ts";
import { simulateMeteo } from "../../fixtures/meteo.ts";
import { simulateNavigation } from "../../fixtures/navigation.ts";
import { simulateObservations } from "../../fixtures/observations.ts";
import { headerLine } from "../../fixtures/text.ts";

export { headerLine as line };

const STRETCH = { station: "SIMA00DEU", start: "2025-01-01T00:00:00Z", seconds: 150 };

/** Larger texts are not kept, so that the tests' memory stays small. */
const MAX_CACHED_LENGTH = 2_000_000;

/** Returns a function that simulates a file. Many tests ask for the same file, and its text depends only on the spec. */
function cachedSimulator(simulate, defaults) {
  const texts = new Map();
  return (spec = {}) => {
    const fullSpec = { ...STRETCH, ...defaults, ...spec };
    const key = inspect(fullSpec, { depth: null, maxArrayLength: null, maxStringLength: null });
    const text = texts.get(key) ?? [...simulate(fullSpec)].join("");
    if (text.length <= MAX_CACHED_LENGTH && !key.includes("[Function")) texts.set(key, text);
    return text;
  };
}

export const observations = cachedSimulator(simulateObservations, { systems: "GR" });
export const navigation = cachedSimulator(simulateNavigation, { seconds: 3600 });
export const meteo = cachedSimulator(simulateMeteo, {});

/** Formats observation cells. Each value is a number, `[number, flags]`, or null for a blank cell. */
export function cells(...values) {
  const cell = ([value, flags = ""]) => (value === null ? "" : value.toFixed(3)).padStart(14) + flags.padEnd(2);
  return values
    .map((value) => cell([value].flat()))
    .join("")
    .trimEnd();
}

/** Returns a version 3 epoch of 1 January 2025, followed by `lines`. `time` has the form `hh mm ss.sssssss`. */
export function epoch(time, lines, { flag = 0, count = lines.length, tail = "" } = {}) {
  const date = time ? `2025 01 01 ${time.includes(".") ? time : `${time}.0000000`}` : " ".repeat(27);
  return `> ${date}  ${flag}${String(count).padStart(3)}${tail}\n${lines.map((text) => `${text.trimEnd()}\n`).join("")}`;
}

export function typeLines(types) {
  return Object.entries(types)
    .flatMap(([system, list]) => {
      const rows = ` ${list}`.match(/( \S+){1,13}/g);
      return rows.map((row, index) =>
        headerLine(
          (index ? "      " : system + String(list.split(" ").length).padStart(5)) + row,
          "SYS / # / OBS TYPES",
        ),
      );
    })
    .join("");
}

/** Returns a small observation file. `types` has a list for each system, or is a single list for version 2. */
export function file(body, { version = 3.04, types = { G: "C1C L1C" }, more = "", timeSystem = "GPS" } = {}) {
  const list = typeof types === "string" && types.split(" ");
  return [
    headerLine(`${version.toFixed(2).padStart(9).padEnd(20)}${"OBSERVATION DATA".padEnd(20)}M`, "RINEX VERSION / TYPE"),
    headerLine("test", "PGM / RUN BY / DATE"),
    headerLine("TEST", "MARKER NAME"),
    ...["OBSERVER / AGENCY", "REC # / TYPE / VERS", "ANT # / TYPE", "APPROX POSITION XYZ", "ANTENNA: DELTA H/E/N"].map(
      (label) => headerLine("", label),
    ),
    list
      ? headerLine([list.length, ...list].map((cell) => String(cell).padStart(6)).join(""), "# / TYPES OF OBSERV")
      : typeLines(types),
    more,
    headerLine(`  2025     1     1     0     0    0.0000000     ${timeSystem}`, "TIME OF FIRST OBS"),
    headerLine("", "END OF HEADER"),
    ...[body].flat(),
  ].join("");
}

/** Returns a file with one epoch, which has a value of each type for each system. */
export function withTypes(types, options = {}) {
  const rows = Object.entries(types).map(
    ([system, list]) => `${system}01${cells(...list.split(" ").map((_, index) => index + 1))}`,
  );
  return file(epoch("00 00 00", rows), { types, ...options });
}

export const bytes = (text) => (typeof text === "string" ? Buffer.from(text, "latin1") : text);

/**
 * Runs the toolbox in memory, and by default keeps the version. In a list of inputs, an input may be `[name, content]`.
 */
export async function through(input, options = {}) {
  const inputs = (Array.isArray(input) ? input : [input]).map((each, index) => {
    const [name, content] = Array.isArray(each) ? each : [`input-${index}`, each];
    return { name, data: bytes(content) };
  });
  const { outputs, findings } = await run({ input: inputs, version: "keep", stampTime: 0, ...options });
  const texts = outputs.map(({ data }) => data.toString("latin1"));
  const warnings = findings.filter(({ severity }) => severity === "warning");
  return { ...outputs[0], outputs, text: texts[0], texts, findings, warnings, codes: findings.map(({ code }) => code) };
}

export const bodyOf = (text) => text.slice(text.indexOf("\n", text.indexOf("END OF HEADER")) + 1);

/** Returns the first 60 columns of each header line with this label, without trailing blanks. */
export function records(text, label) {
  const header = text.slice(0, text.indexOf("END OF HEADER")).split("\n");
  return header.filter((row) => row.slice(60).trim() === label).map((row) => row.slice(0, 60).trimEnd());
}

export const typesIn = (text) =>
  [...records(text, "SYS / # / OBS TYPES"), ...records(text, "# / TYPES OF OBSERV")]
    .join(" ")
    .trim()
    .replace(/ +/g, " ");

export const lineOf = (text, part) => text.slice(0, text.indexOf(part)).split("\n").length;

/**
 * Returns a small file of any kind. `type` and `system` go into the first line, and `lines` are header lines as
 * `[text, label]`.
 */
export function rinex(version, type, system, lines, body) {
  const first = [`${version.toFixed(2).padStart(9).padEnd(20)}${type.padEnd(20)}${system}`, "RINEX VERSION / TYPE"];
  return [first, ...lines, ["", "END OF HEADER"]].map(([text, label]) => headerLine(text, label)).join("") + body;
}

/** Formats a number in Fortran's E format. */
export const real = (value, width = 19, decimals = 12) =>
  value
    .toExponential(decimals)
    .toUpperCase()
    .replace(/E([-+])(\d)$/, "E$10$2")
    .padStart(width);

/** Returns a navigation record of version 3 or 4. `lead` is the text before the first value. */
export function navigationRecord(lead, values) {
  const fields = values.map((value) => (typeof value === "number" ? real(value) : value.padEnd(19)));
  const rows = [lead + fields.splice(0, 3).join("")];
  while (fields.length > 0) rows.push(`    ${fields.splice(0, 4).join("")}`);
  return rows.map((row) => `${row.trimEnd()}\n`).join("");
}

/**
 * Returns a plausible ephemeris of January 2025. `time` has the form `dd hh`. The keys of `changes` are field indices.
 */
export function ephemeris(satellite, time = "01 00", changes = {}) {
  const [rootOfAxis, inclination] = { J: [6493, 0.72], I: [6493, 0.5] }[satellite[0]] ?? [5300, 0.96];
  const [day, hour] = time.split(" ").map(Number);
  const hours = 24 * (day - 1) + hour;
  const sinceWeek2347 = 259_200 + 3600 * hours;
  const week = (satellite[0] === "C" ? 991 : 2347) + Math.floor(sinceWeek2347 / 604_800);
  // Ephemerides for different times must have different orbits.
  const radius = (satellite[0] === "R" ? 25_500 : 42_164) + hours / 10;
  const anomaly = 2.5 - hours / 1000;
  const values = /[RS]/.test(satellite)
    ? [1e-5, 0, 259_200, radius, 0, 0, 0, 0, 0.5, 0, 1, 0, 0, 0, 0]
    : [
        1e-5,
        0,
        0,
        7,
        50,
        4e-9,
        anomaly,
        0,
        0.01,
        0,
        rootOfAxis,
        sinceWeek2347 % 604_800,
        0,
        -2,
        0,
        inclination,
        200,
        1.5,
        -8e-9,
      ];
  if (values.length > 15) values.push(0, 1, week, 0, 2, 0, 0, 7, 259_000, 4);
  return navigationRecord(`${satellite} 2025 01 ${time} 00 00`, Object.assign(values, changes));
}

export const navigationFile = (lines, body = ephemeris("G01"), { version = 3.04, system = "M" } = {}) =>
  rinex(version, "N: GNSS NAV DATA", system, lines, [body].flat().join(""));

export const meteoFile = (types, body, lines = []) =>
  rinex(
    3.05,
    "METEOROLOGICAL DATA",
    "",
    [
      ["TEST", "MARKER NAME"],
      [[types.length, ...types].map((cell) => String(cell).padStart(6)).join(""), "# / TYPES OF OBSERV"],
      ...lines,
    ],
    body.map((row) => `${row}\n`).join(""),
  );

/** Returns a list for each header event in version 3 data: the event's time of day, followed by its trimmed lines. */
export const eventsIn = (text) =>
  [...bodyOf(text).matchAll(/^>.{12}(.{8}).{10}4 *\d+\n((?:[^>].{59}[A-Z#].*\n)+)/gm)].map(([, time, lines]) => [
    time,
    ...lines
      .trimEnd()
      .split("\n")
      .map((row) => `${row.slice(60)}: ${row.slice(0, 60).trim()}`.trim()),
  ]);
