import { BANDS } from "../../gnss/signals.ts";
import { SYSTEMS } from "../../rinex/satellite.ts";
import type { TextFileContent } from "../model/options.ts";
import { parseTextLines } from "../model/text-lines.ts";
import { LETTERS_OF_2_12 } from "./version-2-signals.ts";

/** The names of one observation type in versions 3, 2.11 and 2.12. A name is empty if the version lacks the type. */
type TypeNames = readonly [string, string, string];

/** One signal of one system. */
interface Row {
  system: string;
  remarks: readonly string[];
  /** The signal's four types: code, phase, Doppler and signal strength. */
  types: readonly TypeNames[];
}

/**
 * The version 3 names of the GPS and GLONASS code types, by system and version 2 name. Version 2 does not give the
 * attribute (the tracking mode), but without an attribute P1 and C1 would both become C1, and P2 and C2 both C2.
 */
const VERSION_3_CODE_TYPES: Readonly<Record<string, string>> = {
  GP1: "C1W",
  GC1: "C1C",
  GP2: "C2W",
  GC2: "C2C",
  RP1: "C1P",
  RC1: "C1C",
  RP2: "C2P",
  RC2: "C2C",
};
const NO_NAMES: TypeNames = ["", "", ""];
const COLUMN_WIDTHS = [7, 12, 11, 30, 12, 13, 10, 0];

/**
 * The table of known observation types and their names in each version. `rnx -out_obs_map` prints it, and
 * `-use_obs_map` replaces the built-in table with an edited copy.
 */
export class ObservationMap {
  private readonly rows: readonly Row[];
  private readonly byVersion3 = new Map<string, TypeNames>();
  private readonly byVersion2 = new Map<string, string>();

  constructor(table?: TextFileContent) {
    this.rows = table === undefined ? builtInRows() : parseRows(table);
    for (const { system, types } of this.rows) {
      for (const names of types.filter(([name]) => name)) {
        this.byVersion3.set(system + names[0], names);
        // A version 3 name without a band, such as LA, was carried over from 2.12. Only the same name converts to it.
        const hasBand = /^.\d/.test(names[0]);
        for (const old of names.slice(1).filter((name) => name && (hasBand || name === names[0]))) {
          // Several signals share one version 2 name. A 2.12 name with a letter, such as LB, converts to attribute X if
          // there is such a signal. A name such as L1 does not identify the signal, and so gets no attribute.
          const isPreferred = /[A-Z]$/.test(old) ? names[0][2] === "X" : names[0].length === 2;
          if (isPreferred || !this.byVersion2.has(system + old)) this.byVersion2.set(system + old, names[0]);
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

  /** Returns the version 3 name of a version 2 type, or the reverse. `version` is the version that `type` is from. */
  alias(system: string, type: string, version: number): string | undefined {
    return version < 3 ? this.toVersion3(system, type) : this.toVersion2(system, type);
  }

  /** Formats the table in the form that the constructor reads. */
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
    // Version 2 has one list of types for all systems, and receivers file signals under bands that the system does not
    // have. So every system gets all the bands of version 2.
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
        // Attribute N is codeless tracking, which has no code observation.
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

function parseRows(table: TextFileContent): Row[] {
  return parseTextLines(table, "observation map").flatMap(({ text, createError: fault }) => {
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
