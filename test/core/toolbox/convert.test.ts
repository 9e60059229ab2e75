import { describe, expect, it } from "vitest";
import {
  bodyOf,
  cells,
  epoch,
  file,
  line,
  observations,
  records,
  through,
  typesIn,
  withTypes,
} from "../../support/samples.ts";
import { loose, valuesOf } from "../../support/values.ts";

const mapping = (text) => records(text, "COMMENT").filter((row) => /^. ... -> /.test(row));

describe("conversion of observations", () => {
  it("takes version 2 to 3.01, giving only GPS and GLONASS codes an attribute (manual 3.3.3)", async () => {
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

  it("takes version 3 to 2.11 by signal priorities, and lists the mapping (manual 3.3.4)", async () => {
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

  it("lets the other types follow the signal of the phase, and takes priorities from the caller", async () => {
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

  it("passes over a sparse signal if asked to (manual 3.3.4.4)", async () => {
    const body = ["00", "10", "20", "30"].map((second, index) =>
      epoch(`00 00 ${second}`, [`G01${cells(1, index ? null : 2, 3)}`]),
    );
    const text = file(body, { types: { G: "L1C L2W L2X" } });
    expect(mapping((await through(text, { version: 2, sparsePercent: 40 })).text)).toEqual([
      "G L1C -> L1",
      "G L2X -> L2",
    ]);
  });

  it("writes BeiDou, QZSS and NavIC in version 2, unless it must keep to the standard", async () => {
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

  it("keeps an unknown type while the major version stays, and counts it when it converts", async () => {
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

  it("says what precision version 2 cannot hold", async () => {
    const text = file(epoch("00 00 00", [`G01${cells(1, 1234.567)}`], { tail: "       0.000123456789" }), {
      more: line("G   10   1 L1C", "SYS / SCALE FACTOR"),
    });
    const old = await through(text, { version: 2 });
    expect(bodyOf(old.text)).toBe(
      `${" 25 01 01 00 00 00.0000000  0  1G01".padEnd(68)} 0.000123456\n${cells(1, 123.457)}\n`,
    );
    expect(old.warnings.map(({ code }) => code)).toEqual(["precision-lost", "precision-lost"]);
  });

  it("goes from 3 to 4 and back with every value, keeping what a version has no label for as a comment", async () => {
    const text = observations({ systems: "CEGIJRS" });
    const four = (await through(text, { version: 4 })).text.replace("\n", `\n${line("10.1000/182", "DOI")}`);
    const three = await through(four, { version: 3 });
    expect([four.slice(5, 9), three.text.slice(5, 9)]).toEqual(["4.00", "3.05"]);
    expect(valuesOf(three.text)).toEqual(valuesOf(text));
    expect(records(three.text, "COMMENT")).toContain("DOI: 10.1000/182");
    expect(loose(valuesOf((await through(text, { version: 2 })).text))).toEqual(loose(valuesOf(text)));
  });

  it("prints another version number and changes nothing else", async () => {
    const [plain, relabelled] = [await through(observations()), await through(observations(), { versionLabel: 3.03 })];
    expect(relabelled.text).toBe(plain.text.replace("3.05", "3.03"));
  });
});
