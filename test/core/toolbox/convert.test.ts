import { describe, expect, it } from "vitest";
import {
  bodyOf,
  cells,
  ephemeris,
  epoch,
  file,
  line,
  navigationFile,
  observations,
  records,
  through,
  typesIn,
  withTypes,
} from "../../support/samples.ts";
import { loose, valuesOf } from "../../support/values.ts";

const mapping = (text) => records(text, "COMMENT").filter((row) => /^. ... -> /.test(row));

describe("conversion of observations", () => {
  it("converts version 2 to 3.01, giving only GPS and GLONASS codes an attribute (manual 3.3.3)", async () => {
    const row = `${cells(1, 2, 3, 4, [5, "47"])}\n`;
    const old = file(` 25 01 01 00 00 00.0000000  0  3G01R01E01\n${row}${row}${cells(null, 2)}\n`, {
      version: 2.11,
      types: "P1 C1 P2 C2 L1",
    });
    const { text } = await through(old, { version: undefined });
    expect([text.slice(0, 9), typesIn(text)]).toEqual([
      "     3.01",
      "E 1 C1 G 5 C1C C1W C2C C2W L1 R 5 C1C C1P C2C C2P L1",
    ]);
    expect(bodyOf(text)).toContain(`G01${cells(2, 1, 4, 3, [5, "47"])}\n`);
    expect((await through(text)).text).toMatch(/^ +3\.01/);
    expect(valuesOf((await through(text, { version: 2 })).text)).toEqual(valuesOf(old));
  });

  it("converts version 3 to 2.11 by signal priorities, and lists the mapping (manual 3.3.4)", async () => {
    const { text, warnings } = await through(
      withTypes({ C: "C2I L7I", G: "C1C C2W C2X C5X D1C L1C L2W L2X L5X S1C S2W S2X S5X" }),
      { version: 2 },
    );
    expect(mapping(text).join(", ")).toBe(
      "C C2I -> C2, C L7I -> L7, G C1C -> C1, G C2W -> P2, G C2X -> C2, G C5X -> C5, G D1C -> D1, G L1C -> L1, G L2W -> L2, G L5X -> L5, G S1C -> S1, G S2W -> S2, G S5X -> S5",
    );
    expect(warnings).toMatchObject([
      { code: "types-left-out", dropped: 2, message: expect.stringContaining("G L2X S2X") },
    ]);
  });

  it("chooses the phase's signal for the other types, and accepts priorities from the caller", async () => {
    const text = withTypes({ G: "L1C S1C S1W L5I L5Q C5I C5Q D5X" });
    expect(mapping((await through(text, { version: 2 })).text)).toEqual([
      "G C5I -> C5",
      "G D5X -> D5",
      "G L1C -> L1",
      "G L5I -> L5",
      "G S1C -> S1",
    ]);
    expect(mapping((await through(text, { version: 2, priorities: "G:5:QI,I:59:CXAB" })).text)).toEqual([
      "G C5Q -> C5",
      "G L1C -> L1",
      "G L5Q -> L5",
      "G S1C -> S1",
    ]);
  });

  it("skips a sparse signal on request (manual 3.3.4.4)", async () => {
    const body = ["00", "10", "20", "30"].map((second, index) =>
      epoch(`00 00 ${second}`, [`G01${cells(1, index ? null : 2, 3)}`]),
    );
    const text = file(body, { types: { G: "L1C L2W L2X" } });
    expect(mapping((await through(text, { version: 2, sparsePercent: 40 })).text)).toEqual([
      "G L1C -> L1",
      "G L2X -> L2",
    ]);
  });

  it("writes BeiDou, QZSS and NavIC in version 2, unless strictVersion is set", async () => {
    const text = withTypes({ C: "L2I", G: "L1C", I: "L9A", J: "L1C", R: "L1C L3Q" });
    expect((await through(text, { version: 2 })).summary.systems).toBe("CGIJR");
    expect(mapping((await through(text, { version: 2, strictVersion: true })).text)).toEqual([
      "G L1C -> L1",
      "R L1C -> L1",
    ]);
  });

  it("reads the signal letters of 2.12", async () => {
    const text = file(` 25 01 01 00 00 00.0000000  0  1G01\n${cells(1, 2, 3)}\n`, { version: 2.12, types: "CA LA LC" });
    expect(typesIn((await through(text, { version: 3 })).text)).toBe("G 3 C1C L1C L2X");
    expect(typesIn((await through(text)).text)).toBe("3 CA LA LC");
  });

  it("keeps an unknown type within a major version, and drops and counts it in a conversion", async () => {
    const text = withTypes({ G: "C1C L9Z" });
    expect(await through(text)).toMatchObject({
      summary: { values: 2 },
      warnings: [{ code: "type-unknown", dropped: 0 }],
    });
    expect(await through(text, { version: 4 })).toMatchObject({
      summary: { values: 1 },
      warnings: [{ code: "types-left-out", dropped: 1 }],
    });
  });

  it("converts a type that the caller adds to the printed map (manual 3.15.3)", async () => {
    const { text: map } = await through([], { report: "observation-map" });
    expect(map).toContain(
      " G       | L1           | 1575.42     | C/A                            | C1C:C1:CA    | L1C:L1:LA     | D1C:D1:DA  | S1C:S1:SA\n",
    );
    expect(map).toContain(
      " G       | L5           | 1176.45     | unknown/RX2                    | C5_:C5:      | L5_:L5:       | D5_:D5:    | S5_:S5:\n",
    );
    expect((await through([], { report: "observation-map", observationMap: map })).text).toBe(map);
    const observationMap = `${map} G | L9 | 0 | ours | C9Z:C9: | L9Z:L9: | :: | ::\n`;
    expect(typesIn((await through(withTypes({ G: "C1C L9Z" }), { version: 2, observationMap })).text)).toBe("2 C1 L9");
  });

  it("warns about the precision that version 2 cannot store", async () => {
    const text = file(epoch("00 00 00", [`G01${cells(1, 1234.567)}`], { tail: "       0.000123456789" }), {
      more: line("G   10   1 L1C", "SYS / SCALE FACTOR"),
    });
    const old = await through(text, { version: 2 });
    expect(bodyOf(old.text)).toBe(
      `${" 25 01 01 00 00 00.0000000  0  1G01".padEnd(68)} 0.000123456\n${cells(1, 123.457)}\n`,
    );
    expect(old.warnings.map(({ code }) => code)).toEqual(["precision-lost", "precision-lost"]);
  });

  it("converts 3 to 4 and back with every value, and keeps a record that a version lacks as a comment", async () => {
    const text = observations({ systems: "CEGIJRS" });
    const four = (await through(text, { version: 4 })).text.replace("\n", `\n${line("10.1000/182", "DOI")}`);
    const three = await through(four, { version: 3 });
    expect([four.slice(5, 9), three.text.slice(5, 9)]).toEqual(["4.00", "3.05"]);
    expect(valuesOf(three.text)).toEqual(valuesOf(text));
    expect(records(three.text, "COMMENT")).toContain("DOI: 10.1000/182");
    expect(loose(valuesOf((await through(text, { version: 2 })).text))).toEqual(loose(valuesOf(text)));
  });

  it("turns wavelength factors into LLI bit 1, per satellite and after an event, and converts them back to 2", async () => {
    const factors = (text) => line(text, "WAVELENGTH FACT L1/2");
    const rows = (second) =>
      ` 25 01 01 00 00 ${second}.0000000  0  3G01G02R01\n${[" 5", "35", "2"].map((flags) => `${cells(1, [2, flags])}\n`).join("")}`;
    const body = `${rows("00")}${" ".repeat(28)}4  1\n${factors("     2     1     1   G 1")}${rows("30")}`;
    const modern = await through(file(body, { version: 2.11, types: "L1 L2", more: factors("     1     2") }), {
      version: 3,
    });
    const marks = (text) =>
      valuesOf(text)
        .map((row) => row.at(-2))
        .join("");
    expect([marks(modern.text), modern.codes.includes("half-cycles")]).toEqual(["020102" + "200102", true]);
    const back = (await through(modern.text, { version: 2 })).text;
    expect([marks(back), records(back, "WAVELENGTH FACT L1/2")]).toEqual([marks(modern.text), ["     1     1"]]);
  });

  it("warns of types without an attribute if the version requires one", async () => {
    const old = observations({ version: 2.11, systems: "G" });
    expect((await through(old, { version: 3 })).warnings).toEqual([]);
    for (const version of [3.04, 4])
      expect((await through(old, { version })).warnings).toMatchObject([{ code: "type-incomplete" }]);
  });

  it.each([
    [3.04, "C2I C1P L1D", 3.02, "C 1 C1I", 2],
    [3.04, "C2I C1P L1X", 3.03, "C 2 C1P C2I", 1],
    [3.03, "C2I C1X", 3, "C 2 C1X C2I", 0],
    [3.03, "C1P L1X", 3, "C 2 C1P L1X", 0],
    [3.03, "C2I C1X", 3.03, "C 2 C1X C2I", 0],
    [3.03, "C2I C1X", 3.02, "C 1 C1I", 1],
  ])("keeps B1C apart from B1I: %s with %s to %s", async (from, types, version, kept, dropped) => {
    const { text, warnings } = await through(withTypes({ C: types }, { version: from }), { version });
    expect([typesIn(text), warnings[0]?.dropped ?? 0]).toEqual([kept, dropped]);
  });

  it("names the satellites that lose a band to the priorities", async () => {
    const rows = [`G01${cells(1, 2)}`, `G02${cells(null, 3)}`, `G03${cells(4)}`];
    const { warnings } = await through(file(epoch("00 00 00", rows), { types: { G: "L2W L2L" } }), { version: 2 });
    expect(warnings).toMatchObject([{ message: expect.stringMatching(/G L2L; no phase in band 2 is left for G02$/) }]);
  });

  it("accepts a map with 2.12 names in the version 3 position, and converts no other type to them", async () => {
    const observationMap =
      "G | | | | C1C:C1:CA | L1C:L1:LA | :: | ::\nG | | | | CA_:C1:CA | LA_:L1:LA | ___:__:__ | ::";
    const old = (await through(withTypes({ G: "C1C L1C" }), { version: 2, observationMap })).text;
    expect(typesIn((await through(old, { version: 3, observationMap })).text)).toBe("G 2 C1C L1C");
  });

  it("converts to the version that the requested label needs", async () => {
    const old = await through(observations(), { version: undefined, versionLabel: 2.11 });
    expect(old.text).toBe((await through(observations(), { version: 2 })).text);
    const glonass = navigationFile([], ephemeris("R01"));
    expect(bodyOf((await through(glonass, { versionLabel: 3.04 })).text)).toBe(bodyOf(glonass));
    await expect(through(observations(), { headerOnly: true, versionLabel: 2.11 })).rejects.toThrow(
      /must remain version 3/,
    );
  });

  it("prints another version number and changes nothing else", async () => {
    const plain = await through(observations());
    const relabelled = await through(observations(), { versionLabel: 3.03 });
    expect(relabelled.text).toBe(plain.text.replace("3.05", "3.03"));
  });
});

describe("a version label on BeiDou data", () => {
  const beidou = (version, types) => withTypes({ C: types }, { version });

  it.each([
    [3.04, "C2I C1X", 3.02, "C 1 C1I", 1],
    [3.04, "C2I C1X", 3.03, "C 1 C2I", 1],
    [3.02, "C1I C7I", 3.04, "C 2 C2I C7I", 0],
  ])("converts %s with %s to %s, which a header edit refuses", async (from, types, versionLabel, kept, dropped) => {
    const { text, warnings } = await through(beidou(from, types), { versionLabel });
    expect([typesIn(text), warnings[0]?.dropped ?? 0]).toEqual([kept, dropped]);
    await expect(through(beidou(from, types), { versionLabel, headerOnly: true })).rejects.toThrow("with -vo");
  });

  it.each([
    [3.04, "C2I C1X", 3.05],
    [3.04, "C2I C7I", 3.03],
    [3.02, "C1I C7I", 3.02],
  ])("is printed by a header edit of %s with %s as %s", async (from, types, versionLabel) => {
    const { text } = await through(beidou(from, types), { versionLabel, headerOnly: true });
    expect([Number(text.slice(0, 9)), typesIn(text)]).toEqual([versionLabel, `C 2 ${types}`]);
  });
});

describe("a list of BeiDou types", () => {
  it.each([
    [3.02, "C1I L1I C7I", "C:C1I,C7I", "C 2 C1I C7I"],
    [3.02, "C1I L1I C7I", "C:C2I", "C 1 C1I"],
    [3.02, "C1X L1X C7I", "1", "C 2 C1X L1X"],
    [3.04, "C2X C1X", "C:C1X", "C 1 C1X"],
  ])("of version %s with %s is matched by %s", async (version, has, types, kept) => {
    expect(typesIn((await through(withTypes({ C: has }, { version }), { version, types })).text)).toBe(kept);
  });
});

describe("a header-only edit", () => {
  it.each([
    [2, ["option-ignored"]],
    [3.02, ["option-ignored"]],
    [3, []],
    ["keep", []],
  ])("asked for version %s warns with %j", async (version, codes) => {
    const { text, warnings } = await through(observations({ version: 3.04 }), { version, headerOnly: true });
    expect([text.slice(5, 9), warnings.map(({ code }) => code)]).toEqual(["3.04", codes]);
  });
});
