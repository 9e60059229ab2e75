// An irregular field must lose no data if it is unambiguous. Otherwise it may lose only itself, or the epoch or record
// that depends on it. PROPERTY_RUNS sets the number of files, and every rewrite of every field is tried on each file.

import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Findings } from "../../../core/rinex/findings.ts";
import { fieldsOf, isNumeric, readFields } from "../../../core/rinex/header/labels.ts";
import { bytesSource } from "../../../core/rinex/input/source.ts";
import { Reader } from "../../../core/rinex/reader/reader.ts";
import { LOSSES, rewritesOf, SPELLINGS } from "../../support/odd-fields.ts";
import { bytes, cells, file, line, rinex, through } from "../../support/samples.ts";
import { sampledCount } from "../../support/sampling.ts";

const RUNS = {
  seed: 20_250_101,
  numRuns: Number(process.env.PROPERTY_RUNS ?? sampledCount(6)),
  endOnFailure: true,
  includeErrorInReport: true,
};
const RECORDS = 6;
const START = Date.UTC(2025, 0, 1) / 1000;

async function read(text) {
  const findings = new Findings();
  const reader = await Reader.open(bytesSource("input", bytes(text)), findings.report);
  const epochs = [];
  for await (const batch of reader.epochs()) {
    for (const { time, flag, clock, count, stride, satellites, values } of batch) {
      const rows = { satellites: [...satellites.subarray(0, count)], values: [...values.subarray(0, count * stride)] };
      epochs.push({ time, flag, clock, ...rows });
    }
  }
  return { header: reader.header, epochs, findings: findings.list };
}

const anyTimes = fc
  .tuple(fc.integer({ min: 1440, max: 360 * 1440 }), fc.constantFrom(1, 5, 30, 300))
  .map(([minute, step]) => Array.from({ length: RECORDS }, (_, index) => START + 60 * minute + step * index));
const anyRecord = fc.integer({ min: 0, max: RECORDS - 1 });

/** Returns the six fields of a time, each with the blank before it. */
function timeFields(second, fullYear, filler) {
  const [year, ...others] = new Date(second * 1000).toISOString().split(/\D/, 6);
  return [` ${fullYear ? year : year.slice(2)}`, ...others.map((text) => ` ${text.replace(/^0/, filler)}`)];
}

describe("one odd field in an epoch line", () => {
  const anyFile = fc.record({
    times: anyTimes,
    filler: fc.constantFrom("0", " "),
    count: fc.constantFrom(1, 4, 9, 12, 14),
    clock: fc.constantFrom(0, 0, 0.000123456, -0.5),
    odd: anyRecord,
  });
  const FLAG = 7;
  const COUNT = 8;

  function observationFile(version, { times, filler, count, clock }) {
    const names = Array.from({ length: count }, (_, index) => `G${String(index + 1).padStart(2, "0")}`);
    const lines = times.map((second) => {
      const time = timeFields(second, version >= 3, filler).with(5, `${timeFields(second, true, filler)[5]}.0000000`);
      const head = [version < 3 ? "" : ">", ...time, "  0", String(count).padStart(3)];
      if (version < 3) return [...head, names.slice(0, 12).join("").padEnd(36), clock.toFixed(9).padStart(12)];
      return [...head, " ".repeat(6), clock.toFixed(12).padStart(15), ...(version >= 4.02 ? [" 00120"] : [])];
    });
    const rowsOf = (epoch) => [
      ...[12, 24]
        .filter((first) => version < 3 && count > first)
        .map((first) => " ".repeat(32) + names.slice(first, first + 12).join("")),
      ...names.map((name, row) => (version < 3 ? "" : name) + cells(2e7 + 100 * epoch + row, 1e8 + row)),
    ];
    const textOf = (heads) =>
      file(
        heads.flatMap((head, epoch) => [head, ...rowsOf(epoch)].map((row) => `${row}\n`)),
        { version, types: version < 3 ? "C1 L1" : { G: "C1C L1C" } },
      );
    return { lines, valid: lines.map((fields) => fields.join("")), textOf, clockField: 10 };
  }

  describe.each([2.11, 3.04, 4.02])("of version %s", (version) => {
    it("changes no value and gives at most one finding, in one line or in all", () =>
      fc.assert(
        fc.asyncProperty(anyFile, async (spec) => {
          const { lines, valid, textOf } = observationFile(version, spec);
          const { epochs } = await read(textOf(valid));
          expect(epochs).toHaveLength(RECORDS);
          const indices = [...lines[0].keys()].filter((index) => lines[0][index].trim());
          for (const { index, how, rewrite, text } of rewritesOf(lines[spec.odd], indices, SPELLINGS)) {
            // Picoseconds are the digits of a fraction, so they cannot be read if a zero is removed and the rest is
            // shifted.
            if (index === 11 && how.endsWith("closed up")) continue;
            const everywhere = lines.map((fields, at) => rewrite(fields, index) ?? valid[at]);
            for (const heads of [valid.with(spec.odd, text), everywhere]) {
              const odd = await read(textOf(heads));
              expect(odd.epochs, `${how}:\n${heads.join("\n")}`).toEqual(epochs);
              expect(odd.findings.length, `${how}:\n${heads.join("\n")}`).toBeLessThanOrEqual(1);
            }
          }
        }),
        RUNS,
      ));

    it("drops only the offset if a clock offset is bad, nothing for a count, and the epoch for a time", () =>
      fc.assert(
        fc.asyncProperty(anyFile, async (spec) => {
          const { lines, valid, textOf, clockField } = observationFile(version, spec);
          const { epochs } = await read(textOf(valid));
          const indices = [1, 2, 3, 4, 5, 6, FLAG, COUNT, clockField];
          for (const { index, how, text } of rewritesOf(lines[spec.odd], indices, LOSSES)) {
            const odd = await read(textOf(valid.with(spec.odd, text)));
            const isZeroSecond = index === 6 && spec.times[spec.odd] % 60 === 0;
            const isHarmless = index === COUNT || (how === "blank" && (index === FLAG || isZeroSecond));
            const withoutClock = epochs.with(spec.odd, { ...epochs[spec.odd], clock: NaN });
            const expected = index === clockField ? withoutClock : isHarmless ? epochs : epochs.toSpliced(spec.odd, 1);
            expect(odd.epochs, text).toEqual(expected);
            expect(odd.findings.length, text).toBeLessThanOrEqual(1);
          }
        }),
        RUNS,
      ));

    it("counts the satellites where their number is wrong, with one finding", () =>
      fc.assert(
        fc.asyncProperty(anyFile, async (spec) => {
          for (const count of [spec.count, 12, 24, 25]) {
            const { lines, valid, textOf } = observationFile(version, { ...spec, count });
            const { epochs } = await read(textOf(valid));
            for (const wrong of new Set([0, 1, 11, 12, 13, 24, 99, count - 1, count + 1]).difference(
              new Set([count]),
            )) {
              const text = lines[spec.odd].with(COUNT, String(wrong).padStart(3)).join("");
              const odd = await read(textOf(valid.with(spec.odd, text)));
              // Since version 3, a last epoch whose count is too high looks the same as a truncated epoch.
              const looksTruncated = version >= 3 && spec.odd === RECORDS - 1 && wrong > count;
              const code = looksTruncated ? "epoch-cut" : "satellite-count";
              expect([odd.epochs, odd.findings], text).toMatchObject([epochs, [{ code }]]);
            }
          }
        }),
        RUNS,
      ));

    it("never moves an epoch to another time when a digit of the time is lost or gained", () =>
      fc.assert(
        fc.asyncProperty(anyFile, fc.constantFrom(..."0123456789"), async (spec, digit) => {
          const { lines, valid, textOf } = observationFile(version, spec);
          const { epochs } = await read(textOf(valid));
          const text = valid[spec.odd];
          for (let at = 1; at < lines[0].slice(0, FLAG).join("").length; at++) {
            for (const damaged of [
              text.slice(0, at) + text.slice(at + 1),
              text.slice(0, at) + digit + text.slice(at),
            ]) {
              const odd = await read(textOf(valid.with(spec.odd, damaged)));
              expect([epochs, epochs.toSpliced(spec.odd, 1)], damaged).toContainEqual(odd.epochs);
            }
          }
        }),
        RUNS,
      ));
  });

  it("of version 2 gives no values to another satellite when the list has lost or gained a name", () =>
    fc.assert(
      fc.asyncProperty(anyFile, async (spec) => {
        const { lines, valid, textOf } = observationFile(2.11, { ...spec, count: Math.min(spec.count, 11) });
        const { epochs } = await read(textOf(valid));
        const list = lines[spec.odd][COUNT + 1];
        for (const damaged of [list.slice(3).padEnd(36), `G30${list}`.slice(0, 36)]) {
          const text = lines[spec.odd].with(COUNT + 1, damaged).join("");
          expect((await read(textOf(valid.with(spec.odd, text)))).epochs, text).toEqual(epochs.toSpliced(spec.odd, 1));
        }
      }),
      RUNS,
    ));

  it.each([2.11, 3.04])("of compact RINEX of version %s changes no value", (version) =>
    fc.assert(
      fc.asyncProperty(anyFile, async (spec) => {
        const { valid, textOf } = observationFile(version, spec);
        const { text: compact } = await through(textOf(valid), { compression: "crx" });
        const { epochs } = await read(compact);
        const restart = /(?<=END OF HEADER\n).*/.exec(compact)[0];
        const fields = /^(.)( ?\d+)(...)(...)(...)(...)(.{11})(...)(...)(.*)$/.exec(restart).slice(1);
        for (const { how, text } of rewritesOf(fields, [1, 2, 3, 4, 5, 6, FLAG, COUNT], SPELLINGS)) {
          const odd = await read(compact.replace(restart, () => text));
          expect(odd.epochs, `${how}: ${text}`).toEqual(epochs);
          expect(odd.findings.length, text).toBeLessThanOrEqual(1);
        }
      }),
      RUNS,
    ),
  );
});

describe.each([2.11, 3.05])("one odd field in a meteo record of version %s", (version) => {
  const WEATHER = { PR: 998, TD: -4, HR: 45, WD: 270, WS: 0.4, RI: 0, ZW: 120.5, ZD: 2300, ZT: 2420.5, HI: 0 };
  const anyFile = fc.record({
    times: anyTimes,
    filler: fc.constantFrom("0", " "),
    types: fc.shuffledSubarray(Object.keys(WEATHER), { minLength: 1 }),
    odd: anyRecord,
  });

  function meteoRecords({ times, filler, types }) {
    const values = types.map((type) => WEATHER[type].toFixed(1).padStart(7));
    const lines = times.map((second) => [...timeFields(second, version >= 3, filler), ...values.slice(0, 8)]);
    const further = values.length > 8 ? `    ${values.slice(8).join("")}\n` : "";
    const names = [types.length, ...types].map((cell) => String(cell).padStart(6)).join("");
    const header = [names.slice(0, 60), `      ${names.slice(60)}`].filter((text) => text.trim());
    const textOf = (heads) =>
      rinex(
        version,
        "METEOROLOGICAL DATA",
        "",
        header.map((text) => [text, "# / TYPES OF OBSERV"]),
        heads.map((head) => `${head}\n${further}`).join(""),
      );
    return { lines, valid: lines.map((fields) => fields.join("")), textOf };
  }
  const withoutValue = (epochs, record, index) =>
    epochs.with(record, { ...epochs[record], values: epochs[record].values.with(index - 6, NaN) });

  it("changes no value and gives at most one finding, in one record or in all", () =>
    fc.assert(
      fc.asyncProperty(anyFile, async (spec) => {
        const { lines, valid, textOf } = meteoRecords(spec);
        const { epochs } = await read(textOf(valid));
        expect(epochs).toHaveLength(RECORDS);
        for (const { index, how, rewrite, text } of rewritesOf(lines[spec.odd], lines[0].keys(), SPELLINGS)) {
          // If no blank separates the second from a value of four digits, the line is valid with a different meaning.
          if (/\d{5}\./.test(text)) continue;
          const everywhere = lines.map((fields, at) => rewrite(fields, index) ?? valid[at]);
          const all = await read(textOf(everywhere));
          expect(all.epochs, `${how}:\n${everywhere.join("\n")}`).toEqual(epochs);
          const one = await read(textOf(valid.with(spec.odd, text)));
          // If only one record is written like this, the digits could be tenths or the remains of another number.
          const isAmbiguous = index >= 6 && how.startsWith("no decimals");
          expect([epochs, ...(isAmbiguous ? [withoutValue(epochs, spec.odd, index)] : [])], text).toContainEqual(
            one.epochs,
          );
          expect(Math.max(all.findings.length, one.findings.length), text).toBeLessThanOrEqual(1);
        }
      }),
      RUNS,
    ));

  it("drops only the value if a value is unreadable", () =>
    fc.assert(
      fc.asyncProperty(anyFile, async (spec) => {
        const { lines, valid, textOf } = meteoRecords(spec);
        const { epochs } = await read(textOf(valid));
        for (const { index, text } of rewritesOf(lines[spec.odd], [...lines[0].keys()].slice(6), LOSSES)) {
          const odd = await read(textOf(valid.with(spec.odd, text)));
          expect(odd.epochs, text).toEqual(withoutValue(epochs, spec.odd, index));
        }
      }),
      RUNS,
    ));

  it("drops a record with a letter in its time, unless the interval determines the second", () =>
    fc.assert(
      fc.asyncProperty(anyFile, async (spec) => {
        const { lines, valid, textOf } = meteoRecords({ ...spec, types: spec.types.slice(0, 8) });
        const { epochs } = await read(textOf(valid));
        for (const { index, how, text } of rewritesOf(lines[spec.odd], [0, 1, 2, 3, 4, 5], LOSSES)) {
          if (how === "blank") continue;
          const odd = await read(textOf(valid.with(spec.odd, text)));
          const isTens = /[Ol]\d$/.test(text.slice(0, lines[0].slice(0, 6).join("").length));
          const step = spec.times[1] - spec.times[0];
          const isGiven = index === 5 && how !== "stars" && spec.odd > 0 && step >= (isTens ? 60 : 10);
          expect(odd.epochs, text).toEqual(isGiven ? epochs : epochs.toSpliced(spec.odd, 1));
          expect(odd.findings, text).toHaveLength(1);
        }
      }),
      { ...RUNS, numRuns: 4 * RUNS.numRuns },
    ));

  it("never changes a value or a time when a character is lost or gained", () =>
    fc.assert(
      fc.asyncProperty(anyFile, fc.constantFrom(..."0123456789 "), async (spec, extra) => {
        const { valid, textOf } = meteoRecords(spec);
        const factsOf = ({ epochs }) =>
          epochs.flatMap(({ time, values }) =>
            values.flatMap((value, column) => (Number.isNaN(value) ? [] : `${time.seconds} ${column} ${value}`)),
          );
        const facts = factsOf(await read(textOf(valid)));
        const text = valid[spec.odd];
        for (let at = 0; at < text.length; at++) {
          for (const damaged of [text.slice(0, at) + text.slice(at + 1), text.slice(0, at) + extra + text.slice(at)]) {
            const kept = factsOf(await read(textOf(valid.with(spec.odd, damaged))));
            expect(facts, damaged).toEqual(expect.arrayContaining(kept));
            expect(facts.length - kept.length, damaged).toBeLessThanOrEqual(spec.types.length);
          }
        }
      }),
      RUNS,
    ));
});

describe("one odd number in a header", () => {
  const LINES = {
    "APPROX POSITION XYZ": " -3631035.0000  3893808.4858   500361.0000",
    "ANTENNA: DELTA H/E/N": "        2.0000        0.0120       -0.0030",
    "ANTENNA: PHASECENTER": "G L1C   0.0010        0.0000        0.0900",
    "WAVELENGTH FACT L1/2": "     1     2",
    INTERVAL: "    30.000",
    "TIME OF LAST OBS": "  2025    01    01    23    59   30.0000000     GPS",
    "RCV CLOCK OFFS APPL": "     1",
    "SYS / PHASE SHIFT": "G L1C -0.25000  01 G01",
    "GLONASS SLOT / FRQ #": "  2 R01  1 R02 -4",
    "GLONASS COD/PHS/BIS": " C1C  -71.000 C1P    0.500 C2C    0.000 C2P   12.000",
    "LEAP SECONDS": "    18    18  1929     7GPS",
    "SENSOR MOD/TYPE/ACC": "MAKER               MODEL                         0.2    PR",
    "SENSOR POS XYZ/H": "        0.0000        0.0000        0.0000      120.0000 PR",
    "ION ALPHA": "    0.1211D-07  0.1490D-07 -0.5960D-07 -0.1192D-06",
    "DELTA-UTC: A0,A1,T,W": "    0.133179128170D-06 0.107469588780D-12   552960     1025",
    "CORR TO SYSTEM TIME": "  2025    01    01    0.133179128170D-06",
    "IONOSPHERIC CORR": "BDSA   0.4000E-07  0.4000E-06 -0.2000E-05  0.3000E-05 M 03",
    "TIME SYSTEM CORR": "SBUT  0.1000000000E-08 0.100000000E-14 345600 2347 EGNOS  5",
  };
  const numbersOf = (entry) =>
    fieldsOf(entry.label)
      .filter(isNumeric)
      .map(({ name }) => Number(readFields(entry)[name].replace("D", "E") || NaN));

  async function readLine(text, label) {
    const { header, findings } = await read(file([], { more: line(text, label) }));
    const entry = header.records.findLast((each) => each.label === label && each.text.trim());
    return { numbers: entry && numbersOf(entry), findings };
  }

  /** Splits a line into parts, so that each numeric field is a part of its own. */
  function split(text, label) {
    const numbers = fieldsOf(label).filter(isNumeric);
    const cuts = [...new Set([0, ...numbers.flatMap(({ at, width }) => [at, at + width]), 60])];
    const fields = cuts.slice(1).map((end, index) => text.padEnd(60).slice(cuts[index], end));
    return { fields, indices: numbers.map(({ at }) => cuts.indexOf(at)), numbers };
  }

  it.each(Object.entries(LINES))("of %s changes no value, and gives at most one finding", async (label, valid) => {
    const { fields, indices } = split(valid, label);
    const { numbers } = await readLine(valid, label);
    for (const { text } of rewritesOf(fields, indices, SPELLINGS)) {
      // Two integers without a blank between them can be split in more than one way.
      if (text.length > 60 || / \d{10} /.test(text)) continue;
      const odd = await readLine(text, label);
      expect([odd.numbers, odd.findings.length <= 1], text).toEqual([numbers, true]);
    }
  });

  it.each(Object.entries(LINES))("of %s is dropped, with its line if the rest depends on it", async (label, valid) => {
    const { fields, indices, numbers: formats } = split(valid, label);
    const { numbers } = await readLine(valid, label);
    for (const { index, how, text } of rewritesOf(fields, indices, LOSSES)) {
      const lost = indices.indexOf(index);
      const odd = await readLine(text, label);
      const isBlank = how === "blank" && !formats[lost].required;
      const keepsLine = isBlank || formats[lost].separable || /^(TIME OF|INTERVAL)/.test(label);
      expect(odd.numbers, text).toEqual(keepsLine && text ? numbers.with(lost, NaN) : undefined);
      if (!isBlank) expect(odd.findings, text).toMatchObject([{ code: "field-corrupt" }]);
    }
  });
});
