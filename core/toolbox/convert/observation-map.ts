import { BANDS } from "../../gnss/signals.ts";
import { SYSTEMS } from "../../rinex/satellite.ts";
import type { TextFileContent } from "../model/options.ts";
import { parseTextLines } from "../model/text-lines.ts";
import { LETTERS_OF_2_12 } from "./version-2-signals.ts";

/** A type's names in versions 3, 2.11 and 2.12; empty where a version has none. */
type TypeNames = readonly [string, string, string];

interface Row {
  system: string;
  remarks: readonly string[];
  /** Code, phase, Doppler and strength. */
  types: readonly TypeNames[];
}

/** Both Px and Cx would become Cx, so these four need an attribute although version 2 does not tell it. */
const VERSION_3_CODE_TYPES: Readonly<Record<string, string>> = {
  ...{ GP1: "C1W", GC1: "C1C", GP2: "C2W", GC2: "C2C" },
  ...{ RP1: "C1P", RC1: "C1C", RP2: "C2P", RC2: "C2C" },
};
const NO_NAMES: TypeNames = ["", "", ""];
const COLUMN_WIDTHS = [7, 12, 11, 30, 12, 13, 10, 0];

/** The observation types that are known, and their names in each version. */
export class ObservationMap {
  private readonly rows: readonly Row[];
  private readonly byVersion3 = new Map<string, TypeNames>();
  private readonly byVersion2 = new Map<string, string>();

  constructor(typed?: TextFileContent) {
    this.rows = typed === undefined ? builtInRows() : parseRows(typed);
    for (const { system, types } of this.rows) {
      for (const names of types.filter(([name]) => name)) {
        this.byVersion3.set(system + names[0], names);
        // A name such as LA is one of 2.12 that was carried over, and is not what any other becomes.
        for (const old of names.slice(1).filter((name) => name && (/^.\d/.test(names[0]) || name === names[0]))) {
          // Where version 2 does not say which signal it is, the type stays without an attribute.
          const better = /[A-Z]$/.test(old) ? names[0][2] === "X" : names[0].length === 2;
          if (better || !this.byVersion2.has(system + old)) this.byVersion2.set(system + old, names[0]);
        }
      }
    }
  }

  knows(system: string, type: string, version: number): boolean {
    return version < 3 ? this.byVersion2.has(system + type) : this.byVersion3.has(system + type);
  }

  toVersion3(system: string, type: string): string | undefined {
    const mapped = this.byVersion2.get(system + type);
    const fixed = VERSION_3_CODE_TYPES[system + type];
    return mapped && fixed && this.byVersion3.has(system + fixed) ? fixed : mapped;
  }

  toVersion2(system: string, type: string, version = 2.11): string | undefined {
    const [, in211, in212] = this.byVersion3.get(system + type) ?? NO_NAMES;
    return (version > 2.11 ? in212 || in211 : in211) || undefined;
  }

  /** The name of a type of this version in the other one. */
  alias(system: string, type: string, version: number): string | undefined {
    return version < 3 ? this.toVersion3(system, type) : this.toVersion2(system, type);
  }

  toString(): string {
    const line = (cells: readonly string[]): string =>
      cells.map((cell, index) => cell.padEnd(COLUMN_WIDTHS[index])).join(" | ");
    const rows = this.rows.map(({ system, remarks, types }) => {
      const triples = types.map(([name, ...old]) => [name.padEnd(name ? 3 : 0, "_"), ...old].join(":"));
      return ` ${line([system, ...remarks, ...triples])}`;
    });
    const head = `#${line(["system", "band", "MHz", "signal", "code", "phase", "Doppler", "strength"])}`;
    return `${["# Each type is named as version 3:2.11:2.12. _ is a blank. Columns 2 to 4 are remarks.", head, ...rows].join("\n")}\n`;
  }
}

function builtInRows(): Row[] {
  const rows: Row[] = [];
  for (const system of SYSTEMS) {
    const bands = BANDS.filter((band) => band.system === system);
    // Version 2 has one list for all systems, and receivers put a signal under whichever band they see fit.
    for (const band of [...new Set([..."125678", ...bands.map(({ band }) => band)])].sort()) {
      const known = bands.find((entry) => entry.band === band);
      const remarks = [known?.name ?? band, known?.megahertz.toFixed(3).replace(/0$/, "") ?? ""];
      const add = (name: string, types: TypeNames[]): number =>
        rows.push({ system, remarks: [...remarks, name], types });
      for (const [attribute, name, code = "C"] of known?.signals ?? []) {
        const letter = LETTERS_OF_2_12[system + band + attribute];
        const names = (kind: string): TypeNames => [
          kind + band + attribute,
          (kind === "C" ? code : kind) + band,
          letter ? kind + letter : "",
        ];
        add(
          name,
          [..."CLDS"].map((kind) => (kind === "C" && attribute === "N" ? NO_NAMES : names(kind))),
        );
      }
      add(
        "unknown/RX2",
        [..."CLDS"].map((kind) => [kind + band, kind + band, ""]),
      );
      if (!(`${system}P${band}` in VERSION_3_CODE_TYPES))
        add("P code/RX2", [[`P${band}`, `P${band}`, ""], NO_NAMES, NO_NAMES, NO_NAMES]);
      if (known)
        add("ionosphere delay, channel", [
          [`I${band}`, "", ""],
          band === "1" ? ["X1", "", ""] : NO_NAMES,
          NO_NAMES,
          NO_NAMES,
        ]);
    }
  }
  return rows;
}

function parseRows(typed: TextFileContent): Row[] {
  return parseTextLines(typed, "observation map").flatMap(({ text, fault }) => {
    if (!/[A-Za-z]/.test(text)) return [];
    const [system, ...cells] = text
      .replace(/\|$/, "")
      .split("|")
      .map((cell) => cell.trim());
    if (!/^[A-Z]$/.test(system) || cells.length !== 7) {
      throw fault("a row needs a system's letter, three remarks and four types, with | between them");
    }
    const types = cells.slice(3).map((cell): TypeNames => {
      const [name = "", in211 = "", in212 = ""] = cell.split(":").map((part) => part.replaceAll("_", "").trim());
      if (!/^([A-Z][A-Z\d][A-Z]?)?:([A-Z][A-Z\d])?:([A-Z][A-Z\d])?$/.test(`${name}:${in211}:${in212}`)) {
        throw fault(`"${cell}" is not a type such as C1C:C1:CA`);
      }
      return [name, in211, in212];
    });
    return [{ system, remarks: cells.slice(0, 3), types }];
  });
}
