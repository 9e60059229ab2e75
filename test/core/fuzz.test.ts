// A mutation fuzzer. `FUZZ_CASES=100000 npm test -- fuzz` runs more cases, and FUZZ_SEED selects different cases.

import { describe, expect, it, vi } from "vitest";
import { BadDataError, UsageError } from "../../core/index.ts";
import { parseFileName } from "../../core/rinex/file-name.ts";
import { parseCrux } from "../../core/toolbox/edit/crux/parse.ts";
import { showCrux } from "../../core/toolbox/edit/crux/show.ts";
import { uniform } from "../../fixtures/random.ts";
import { bothWays } from "../support/both-ways.ts";
import { isInstalled } from "../support/commands.ts";
import { packWith, zip } from "../support/packing.ts";
import {
  cells,
  ephemeris,
  epoch,
  file,
  line,
  meteo,
  meteoFile,
  navigation,
  navigationFile,
  observations,
  through,
  typeLines,
} from "../support/samples.ts";
import { sampledCount } from "../support/sampling.ts";

vi.mock("../../core/rinex/kernels/calls.ts", async (original) =>
  (await import("../support/both-ways.ts")).swappable(await original()),
);

const CASES = Number(process.env.FUZZ_CASES ?? sampledCount(3000));
const SEED = Number(process.env.FUZZ_SEED ?? 1);
const BATCH = 500;
const TOKENS = [
  " ",
  "-",
  ".",
  "0",
  "9",
  "99",
  "999",
  "\n",
  "\r",
  "\0",
  ">",
  "&",
  "3&",
  "5&",
  "G",
  "E",
  "D",
  "4",
  "6",
  "\xff",
  '"',
  ":",
  "{",
  "]",
  "*",
  "1e9",
  ",",
  "24",
];
/** Matches the finding codes that must never be reported when the toolbox reads its own output. */
const DAMAGE = /corrupt|cut|count|order|^epoch-repeated|skipped|-repaired|habit/;

const CRUX = `update_insert:
  O - 2024001:00000 0000000:00000 - SIMA.TEST:
    "REC # / TYPE / VERS" : { 0: "7", 1: "RECEIVER" }
    "ANTENNA: DELTA H/E/N" + 20250101:000030 00000000:000000 : { 0: "0.5" }
    "COMMENT" : [ "one",
      "two tImEsTaMp" ]
replace:
  ALL:
    regexp_from : "^(.{20})simul(a+)tion"
    regexp_to : "$1$2"
rename: prn
  ON - G05 - G35 : ALL
rename: obs
  *2W - *2P - G : ALL
`;

function mutate(text, random) {
  let result = text;
  for (let round = 1 + random(4); round > 0; round--) {
    const at = random(result.length);
    const other = random(result.length);
    const lines = result.split("\n");
    const row = random(lines.length);
    result = [
      () => result.slice(0, at) + String.fromCharCode(random(256)) + result.slice(at + 1),
      () => result.slice(0, at) + String(random(10)) + result.slice(at + 1),
      () => result.slice(0, at) + TOKENS[random(TOKENS.length)] + result.slice(at + random(3)),
      () => result.slice(0, at) + result.slice(at + random(200)),
      () => result.slice(0, at) + result.substr(other, random(200)) + result.slice(at),
      () => result.slice(0, Math.max(at, other)),
      () => lines.toSpliced(row, 1).join("\n"),
      () => lines.toSpliced(row, random(2), lines[random(lines.length)]).join("\n"),
    ][random(8)]();
  }
  return result;
}

/** Accepts the library's own error classes, and rethrows any other error. */
const acceptLibraryError = (error) =>
  error instanceof BadDataError || error instanceof UsageError ? undefined : Promise.reject(error);

async function tryData(text, options) {
  const result = await bothWays(() => through(text, options)).catch(acceptLibraryError);
  for (const output of result?.texts ?? []) {
    expect((await through(output, { keepEmpty: true })).findings.filter(({ code }) => DAMAGE.test(code))).toEqual([]);
  }
}

describe("mutated input", async () => {
  const small = { systems: "JR", seconds: 90 };
  const events = file([
    epoch("00 00 00", [`G01${cells(1, [2, "15"])}`], { tail: "       0.000000001000" }),
    epoch(
      "",
      (typeLines({ G: "L1C S1C" }) + line("G   10", "SYS / SCALE FACTOR") + line("new", "ANT # / TYPE"))
        .trimEnd()
        .split("\n"),
      { flag: 4 },
    ),
    epoch("00 00 30", [`G01${cells(3, 4)}`, `G02${cells(5)}`]),
    epoch("00 00 30", [`G01${cells(1)}`], { flag: 6 }),
  ]);
  const plain = [
    observations(small),
    observations({ ...small, version: 2.11 }),
    events,
    (await through(events, { version: 2 })).text,
  ];
  const records = navigation({ systems: "JR" });
  const corrections = navigationFile(
    [
      ["BDSA   4.0000E-08  4.0000E-07 -2.0000E-06  3.0000E-06 M 03", "IONOSPHERIC CORR"],
      ["BDSB   8.0000E+04  9.0000E+05 -7.0000E+06  8.0000E+06 M 03", "IONOSPHERIC CORR"],
      ["BDUT  1.0000000000E-09 1.000000000E-15 345600  223 C03    7", "TIME SYSTEM CORR"],
      ["SBUT  1.0000000000E-09 1.000000000E-15 345600 2347 EGNOS  5", "TIME SYSTEM CORR"],
      ["     4     4    61     6BDS", "LEAP SECONDS"],
    ],
    ephemeris("C11"),
  );
  const seeds = [
    ...plain,
    ...(await Promise.all(plain.map(async (text) => (await through(text, { compression: "crx" })).text))),
    ...[
      records,
      (await through(records, { version: 4 })).text,
      (await through(records, { version: 2, systems: "R" })).text,
      meteo(),
    ],
    // Deviations from the format, and headers with every record that a conversion or a splice must recompute.
    ...plain
      .slice(0, 2)
      .flatMap((text) => [
        text.replaceAll(/(?<=\.\d{7}) (?= \d)/g, ""),
        text.replaceAll(/(?<=\d)\.(?=\d{3})/g, ","),
        text.replaceAll(/ (\d\d\.\d\d)\d(?![\d])/g, "  $1").replaceAll(/ {3}(?=\d{7}[0-2]\.\d{3})/g, "-123"),
      ]),
    meteoFile(
      ["PR", "TD"],
      ["23 50", "24  0"].map((time) => ` 2025  1  1 ${time}  0   1013    4.5   80.0`),
    ),
    meteoFile(
      ["PR", "WD", "TD"],
      ["00", "10", "20"].map((minute) => `2025 1 1 0 ${minute} 0 998.2 270 4.5`),
    ),
    plain[0].replaceAll(/^> (.*)/gm, ">$1                    0"),
    plain[1].replaceAll(/([JR])0(?=\d)/g, "$1"),
    (await through(plain[0], { compression: "crx" })).text.replace(/^> /m, ">"),
    plain[1].replace(/^.*END OF HEADER/m, `${line("     1     2     1   G 1", "WAVELENGTH FACT L1/2")}$&`),
    file(epoch("00 00 00", [`G01${cells(1, 2)}`]), {
      more: line("G L1C  0.25000  01 G01", "SYS / PHASE SHIFT") + line("     4     4   573     6BDS", "LEAP SECONDS"),
    }) + events,
    corrections,
    ...(await Promise.all([2, 4.02].map(async (version) => (await through(corrections, { version })).text))),
    (await through(file(epoch("00 00 00", [`G01${cells(1)}`]), { version: 4.02 }), { compression: "crx" })).text
      .replace("3.0 ", "3.1 ")
      .replace("G01\n", "G01\n 12345"),
    zip({ events }).toString("latin1"),
    ...(isInstalled("compress") ? [packWith("compress", plain[0]).toString("latin1")] : []),
  ];
  const OPTIONS = [
    {},
    {},
    { compression: "crx" },
    { version: 2 },
    { version: 3 },
    { version: 4 },
    { version: 4, split: 3600 },
    { sampling: 60, types: "L,C" },
  ];

  const batches = Array.from({ length: Math.ceil(CASES / BATCH) }, (_, index) => index * BATCH);
  it.each(batches)("gives a typed error or valid output, with or without kernels, from case %i", async (first) => {
    for (let number = first; number < Math.min(CASES, first + BATCH); number++) {
      let draws = 0;
      const random = (below) => Math.floor(uniform(SEED, number, draws++) * below);
      const kind = random(20);
      try {
        if (kind === 0) {
          const name = mutate(["POTS00DEU_R_20150070000_01D_30S_MO.crx.gz", "pots007r45.15o.Z"][random(2)], random);
          expect(Number.isNaN(parseFileName(name)?.start)).toBe(false);
          await tryData([[name, plain[0]]], { strictPeriod: random(2) ? "in" : undefined });
        } else if (kind < 3) {
          const crux = mutate(CRUX, random);
          await tryData(observations({ systems: "G", seconds: 60 }), { crux, cruxEvents: true });
          await (async () => showCrux(parseCrux([crux])))().catch(acceptLibraryError);
        } else {
          await tryData(mutate(seeds[random(seeds.length)], random), OPTIONS[random(OPTIONS.length)]);
        }
      } catch (error) {
        error.message = `case ${number} of seed ${SEED}: ${error.message}`;
        throw error;
      }
    }
  });
});
