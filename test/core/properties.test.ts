import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BadDataError } from "../../core/index.ts";
import { Findings } from "../../core/rinex/findings.ts";
import { withScratch } from "../../core/rinex/input/scratch.ts";
import { createDraft } from "../../core/toolbox/index.ts";
import { memoryTarget } from "../../core/toolbox/pipeline/write/target.ts";
import { bodyOf, bytes, cells, epoch, file, meteo, navigation, observations, through } from "../support/samples.ts";
import { sampledCount } from "../support/sampling.ts";
import { valuesOf } from "../support/values.ts";

const assertProperty = (runs, ...args) =>
  fc.assert(fc.asyncProperty(...args), { seed: 20_250_101, numRuns: sampledCount(runs) });
const orRefusal = (work) => work.catch((error) => (error instanceof BadDataError ? undefined : Promise.reject(error)));

const thousandths = fc.oneof(
  fc.integer({ min: -999_999_999_999, max: 9_999_999_999_999 }),
  fc.integer({ min: -2000, max: 2000 }),
);
const flags = fc.stringMatching(/^[ 0-7][ 1-9]$/);
const cell = fc.option(
  fc.tuple(
    thousandths.filter(Boolean).map((value) => value / 1000),
    flags,
  ),
  { freq: 4 },
);
const satellite = fc
  .tuple(fc.constantFrom("G", "R", "E"), fc.integer({ min: 1, max: 9 }))
  .map(([system, number]) => `${system}0${number}`);
const row = fc.tuple(
  satellite,
  fc.array(cell, { minLength: 6, maxLength: 6 }).filter((values) => values.some(Boolean)),
);
const epochs = fc.array(fc.uniqueArray(row, { selector: ([name]) => name, minLength: 1, maxLength: 14 }), {
  minLength: 1,
  maxLength: 12,
});

/** Formats the data as an observation file, with epochs twenty seconds apart. */
function print(data, version) {
  const time = (index) => `00 0${Math.floor(index / 3)} ${(index % 3) * 2}0`;
  const types = "C1C L1C D1C S1C C1X L1X";
  if (version >= 3) {
    const body = data.map((rows, index) =>
      epoch(
        time(index),
        rows.map(([name, values]) => name + cells(...values)),
      ),
    );
    return file(body, { version, types: { G: types, R: types.replaceAll("X", "P"), E: types } });
  }
  const body = data.map((rows, index) => {
    const list = rows
      .map(([name]) => name)
      .join("")
      .replace(/.{36}(?=.)/, `$&\n${" ".repeat(32)}`);
    const lines = rows.map(([, values]) => `${cells(...values.slice(0, 5))}\n${cells(values[5])}\n`);
    return ` 25 01 01 ${time(index)}.0000000  0${String(rows.length).padStart(3)}${list}\n${lines.join("")}`;
  });
  return file(body, { version, types: "C1 L1 D1 S1 P2 L2" });
}

const anyFile = fc.tuple(epochs, fc.constantFrom(2.11, 3.04, 4.01)).map((parts) => print(...parts));
const anyForm = fc.constantFrom("none", "crx", "crx.gz");

describe("properties of reading and writing", async () => {
  const plain = [2.11, 3.04].map((version) => observations({ version, seconds: 120, systems: "G" }));
  const plainValues = plain.map(valuesOf);
  const packed = await Promise.all(
    plain.flatMap((text) => ["crx", "gz"].map(async (compression) => (await through(text, { compression })).text)),
  );

  it("reads back what it wrote, in each version, plain and compact", () =>
    assertProperty(200, anyFile, anyForm, async (text, compression) => {
      const written = await through(text, { compression });
      expect(written.warnings).toEqual([]);
      expect(valuesOf((await through(written.text)).text)).toEqual(valuesOf(text));
    }));

  it("gives the same data when it splices what it has split", () =>
    assertProperty(100, anyFile, anyForm, fc.constantFrom(60, 120), async (text, compression, split) => {
      const { texts } = await through(text, { split, compression });
      expect(bodyOf((await through(texts.toReversed())).text)).toBe(bodyOf((await through(text)).text));
    }));

  it("gives the same when it checks twice as when it checks once", () =>
    assertProperty(100, fc.oneof(anyFile, fc.constantFrom(navigation(), meteo())), fc.nat(), async (text, place) => {
      const damaged = text.slice(0, text.length - (place % bodyOf(text).length)).replace(/\d(?=.{70}$)/s, "?");
      const once = await orRefusal(through(damaged));
      if (once) expect(await through(once.text)).toMatchObject({ text: once.text, warnings: [] });
    }));

  it("does not depend on where chunks break", () => {
    const samples = [
      ...plain,
      ...packed,
      navigation(),
      meteo(),
      plain[1].replaceAll("\n", "\r\n"),
      plain[1].replaceAll("\n", "\r"),
      plain[0].slice(0, -99),
    ];
    return assertProperty(
      150,
      fc.constantFrom(...samples),
      fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 }),
      async (text, sizes) => {
        async function* open() {
          for (let at = 0, turn = 0; at < text.length; at += sizes[turn++ % sizes.length])
            yield bytes(text.substr(at, sizes[turn % sizes.length]));
        }
        const findings = new Findings();
        const options = { version: "keep", stampTime: 0 };
        let written = "";
        const target = memoryTarget((data) => {
          written = data.toString("latin1");
        });
        await withScratch(async (scratch) =>
          (await createDraft([{ name: "input-0", open }], options, { scratch, findings })).write(async () => ({
            compact: false,
            target,
          })),
        );
        expect(await through(text)).toMatchObject({ text: written, findings: findings.list });
      },
    );
  });

  it("gives a prefix of the values, or a refusal, wherever a file is truncated", () =>
    assertProperty(1500, fc.nat(5), fc.nat(), async (which, place) => {
      const text = [...plain, ...packed][which];
      const whole = plainValues[which < 2 ? which : (which - 2) >> 1];
      const truncated = text.slice(0, text.length - (place % text.length));
      const result = await orRefusal(through(truncated));
      if (!result) return;
      const rows = valuesOf(result.text);
      // If the last line is truncated between two cells or before a flag, it is still a valid line.
      const [time, name] = rows.at(-1).split(" ");
      const isLast = (each) => each.startsWith(`${time} ${name}`) && !truncated.endsWith("\n");
      const sure = rows.filter((each) => !isLast(each));
      expect(sure).toEqual(whole.slice(0, sure.length));
      expect(whole.map((each) => each.slice(0, -3))).toEqual(
        expect.arrayContaining(rows.filter(isLast).map((each) => each.slice(0, -3))),
      );
    }));

  it("changes no value outside the epoch in which a record is damaged", () => {
    const damage = fc.oneof(
      fc.constant(() => []),
      fc.constant((text) => [text, text]),
      fc.tuple(fc.nat(), fc.nat(3), fc.stringMatching(/^[ -~]{0,3}$/)).map(([place, length, junk]) => (text) => {
        const at = place % (text.length + 1);
        return [text.slice(0, at) + junk + text.slice(at + length)];
      }),
    );
    return assertProperty(1500, fc.constantFrom(...plain), fc.nat(), damage, async (text, place, harm) => {
      const lines = text.split("\n");
      const index = lines.length - 2 - (place % (bodyOf(text).split("\n").length - 1));
      const [, minute, second] = lines
        .slice(0, index + 1)
        .map((each) => / 00 (0\d) ([ 3]0)\.0{7}/.exec(each))
        .findLast(Boolean);
      const others = plainValues[plain.indexOf(text)].filter(
        (each) => !each.includes(`:${minute}:${second.replace(" ", "0")}.`),
      );
      const times = new Set(others.map((each) => each.slice(0, 27)));
      const { text: checked } = await through(lines.toSpliced(index, 1, ...harm(lines[index])).join("\n"));
      expect(valuesOf(checked).filter((each) => times.has(each.slice(0, 27)))).toEqual(others);
    });
  });
});
