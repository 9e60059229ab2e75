// Ionosphere and time corrections are header lines of one form in version 2, of another in 3, and records in 4.
// Every conversion passes through the form of version 3.
import type { HeaderRecord } from "../../rinex/header/header.ts";
import { compose, readFields } from "../../rinex/header/labels.ts";
import { fieldText, fieldValue, joinFields, type NavigationRecord } from "../../rinex/navigation/record.ts";
import { parseReal } from "../../rinex/number.ts";
import { at, calendar, GPS_ORIGIN, gpsWeek, secondsOf, type Time, WEEK } from "../../rinex/time.ts";

const IONOSPHERE = "IONOSPHERIC CORR";
const TIME = "TIME SYSTEM CORR";
const BEIDOU_FIRST_WEEK = 1356;
const UNKNOWN_TIME = "  .999999999999E+09";

/** Each system's name in the two kinds of correction, and the message of version 4 that carries them. */
const SOURCES = [
  { system: "G", ionosphere: "GPS", time: "GP", message: "LNAV", utc: "UTC(USNO)" },
  { system: "E", ionosphere: "GAL", time: "GA", message: "IFNV", utc: "UTCGAL" },
  { system: "C", ionosphere: "BDS", time: "BD", message: "D1D2", utc: "UTC(NTSC)" },
  { system: "J", ionosphere: "QZS", time: "QZ", message: "LNAV", utc: "UTC(NICT)" },
  { system: "I", ionosphere: "IRN", time: "IR", message: "LNAV", utc: "UTCIRN" },
  { system: "R", ionosphere: "GLO", time: "GL", message: "FDMA", utc: "UTC(SU)" },
  { system: "S", ionosphere: "SBS", time: "SB", message: "SBAS", utc: "" },
];
const VERSION_2_LABELS: Readonly<Record<string, string>> = {
  A: "ION ALPHA",
  B: "ION BETA",
  UT: "DELTA-UTC: A0,A1,T,W",
  GLUT: "CORR TO SYSTEM TIME",
  SBUT: "D-UTC A0,A1,T,W,S,U",
};

export function isCorrection({ label }: HeaderRecord): boolean {
  return label === IONOSPHERE || label === TIME || Object.values(VERSION_2_LABELS).includes(label);
}

/** As in `GPSA` or `GAUT`. */
export function nameOf(correction: HeaderRecord): string {
  return correction.text.slice(0, 4).trim();
}

function sourceOf(correction: HeaderRecord): (typeof SOURCES)[number] | undefined {
  const name = nameOf(correction).replace("GPGA", "GAGP");
  return SOURCES.find(({ ionosphere, time }) => name.startsWith(correction.label === TIME ? time : ionosphere));
}

export function systemOfCorrection(correction: HeaderRecord): string | undefined {
  return sourceOf(correction)?.system;
}

/** A correction of a file of `system`, in the form of version 3. */
export function toVersion3(correction: HeaderRecord, system: string): HeaderRecord {
  const { label } = correction;
  if (label === IONOSPHERE || label === TIME) return correction;
  const fields = readFields(correction);
  const source = SOURCES.find((entry) => entry.system === system) ?? SOURCES[0];
  if (label.startsWith("ION"))
    return compose(IONOSPHERE, { ...fields, name: source.ionosphere + (system === "E" ? "" : label[4]) });
  if (label !== VERSION_2_LABELS.GLUT)
    return compose(TIME, { ...fields, name: label === VERSION_2_LABELS.SBUT ? "SBUT" : `${source.time}UT` });
  const date = gpsWeek(secondsOf(Number(fields.year), Number(fields.month), Number(fields.day)));
  return compose(TIME, { name: "GLUT", a0: fields.a0, a1: 0, second: date.second || 0, week: date.week || 0 });
}

/** Undefined where version 2 has no label for it. `date` stands in for a reference time that is not given. */
export function toVersion2(correction: HeaderRecord, date: Time): HeaderRecord | undefined {
  const name = nameOf(correction);
  const fields = readFields(correction);
  if (correction.label === IONOSPHERE) return compose(VERSION_2_LABELS[name[3] === "B" ? "B" : "A"], fields);
  if (name === "GLUT") {
    const { year, month, day } = calendar((referenceTime(correction) ?? date).seconds);
    return compose(VERSION_2_LABELS.GLUT, { year, month, day, a0: fields.a0 });
  }
  return name.endsWith("UT") ? compose(VERSION_2_LABELS[name === "SBUT" ? name : "UT"], fields) : undefined;
}

function referenceTime(correction: HeaderRecord): Time | undefined {
  const { week, second, name } = readFields(correction);
  const weeks = Number(week) + (name.startsWith("BD") && Number(week) < BEIDOU_FIRST_WEEK ? BEIDOU_FIRST_WEEK : 0);
  const seconds = GPS_ORIGIN + weeks * WEEK + Number(second);
  return Number(week) > 0 && Number.isInteger(seconds) ? at(seconds) : undefined;
}

/** The ION and STO records of version 4. A header does not say when its values were sent, so they get `date`. */
export function toNavigationRecords(corrections: readonly HeaderRecord[], date: Time): NavigationRecord[] {
  const numbers = (correction: HeaderRecord, ...names: string[]): number[] =>
    names.map((name) => parseReal(readFields(correction)[name]) || 0);
  return corrections.flatMap((correction, index): NavigationRecord[] => {
    const source = sourceOf(correction);
    const name = nameOf(correction).replace("GPGA", "GAGP");
    if (!source) return [];
    const common = { satellite: source.system, message: source.message, version: 4 };
    if (correction.label === TIME) {
      const texts = [
        ` ${name}`,
        ` ${readFields(correction).source.replace(/^[A-Z]\d\d$/, "")}`,
        name.endsWith("UT") ? ` ${source.utc}` : "",
      ];
      const fields = joinFields([...texts, UNKNOWN_TIME, ...numbers(correction, "a0", "a1"), 0]);
      return [{ ...common, type: "STO", time: referenceTime(correction) ?? date, fields }];
    }
    const own = numbers(correction, "a", "b", "c", "d");
    const ion = { ...common, type: "ION", time: date };
    if (source.system === "E") return [{ ...ion, fields: joinFields([...own, undefined, undefined, undefined]) }];
    // BeiDou headers may hold a pair for each hour; the nth alpha goes with the nth beta.
    const place = corrections.slice(0, index).filter((other) => nameOf(other) === name).length;
    const betas = corrections.filter(
      (other) => other.label === IONOSPHERE && nameOf(other) === `${source.ionosphere}B`,
    );
    const beta = betas[place];
    if (name[3] !== "A" || !beta) return [];
    return [
      { ...ion, fields: joinFields([...own, ...numbers(beta, "a", "b", "c", "d"), undefined, undefined, undefined]) },
    ];
  });
}

/** The header lines of version 3 for an ION or STO record; none where that version has no such line. */
export function fromNavigationRecord(record: NavigationRecord): HeaderRecord[] {
  const source = SOURCES.find(({ system }) => system === record.satellite[0]);
  if (!source || source.message !== record.message.split(" ")[0]) return [];
  const line = (suffix: string, from: number): HeaderRecord => {
    const [a, b, c, d] = [0, 1, 2, 3].map((index) => fieldValue(record, from + index));
    return compose(IONOSPHERE, { name: source.ionosphere + suffix, a, b, c, d });
  };
  if (record.type === "ION") return source.system === "E" ? [line("", 0)] : [line("A", 0), line("B", 4)];
  if (record.type !== "STO") return [];
  const { week, second } = gpsWeek(record.time.seconds);
  const [name, provider] = [0, 1].map((index) => fieldText(record, index).trim());
  const weeks = week - (source.system === "C" ? BEIDOU_FIRST_WEEK : 0);
  return [
    compose(TIME, {
      name,
      a0: fieldValue(record, 4),
      a1: fieldValue(record, 5),
      second,
      week: weeks,
      source: provider,
    }),
  ];
}
