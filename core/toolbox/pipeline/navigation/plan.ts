import { BadDataError } from "../../../rinex/errors.ts";
import type { Note } from "../../../rinex/findings.ts";
import type { HeaderRecord } from "../../../rinex/header/header.ts";
import { checkLimit } from "../../../rinex/limits.ts";
import { bySatellite, byTime, isLegacy, type NavigationRecord } from "../../../rinex/navigation/record.ts";
import { parseSatellite, satelliteName, systemIndex } from "../../../rinex/satellite.ts";
import { at, DAY, floorTo } from "../../../rinex/time.ts";
import { fromNavigationRecord, toNavigationRecords } from "../../convert/corrections.ts";
import { convertNavigationRecord, losesFifthLine } from "../../convert/navigation.ts";
import { actionOf, outputVersion } from "../../convert/version.ts";
import { renameSatellite, renamesFor, within } from "../../edit/crux/rules.ts";
import { Editor } from "../../edit/editor.ts";
import type { Item, Plan, Product } from "../../model/product.ts";
import { stampTime, withStamp } from "../../model/stamp.ts";
import { atStandardEpoch, latest } from "../../select/navigation.ts";
import { Window } from "../../select/window.ts";
import { type Variant, vote } from "../../splice/vote.ts";
import type { Compiled } from "../input/compile.ts";
import type { Input } from "../input/input.ts";
import { contributionTable, gatherCorrections, navigationHeaderRecords } from "./header.ts";
import { summariseNavigation } from "./summary.ts";

const STANDARD_IN_VERSION_2 = "GRS";

/** Plans navigation outputs. Records must be compared and sorted, so all are held in memory. */
export async function planNavigation(
  inputs: readonly Input[],
  compiled: Compiled,
  note: Note,
): Promise<Plan & { read: number }> {
  const headers = inputs.map(({ header }) => header);
  const version = outputVersion(compiled, headers);
  const window = new Window(compiled, inputs);

  const lists: NavigationRecord[][] = [];
  let read = 0;
  for (const input of inputs) {
    const records = await input.navigation(note);
    read += records.length;
    checkLimit("navigation records", read, { file: input.name });
    lists.push(records.length > 0 ? prepare(records, input, version, compiled, note) : []);
  }
  const { kept, corrections } = fitVersion(lists, version, compiled, note);
  const allCorrections = gatherCorrections(headers, corrections);
  const severalStations = new Set(inputs.map(({ station }) => station?.slice(0, 4)).filter(Boolean)).size > 1;
  const variants = inWindow(vote(kept, severalStations, note), window, compiled, note);

  const pieces = [...divide(variants, window, version)]
    .sort((a, b) => (a[0] < b[0] ? -1 : 1))
    .map(([, piece]) => {
      const records = piece.variants
        .map(({ record }) => record)
        .sort(compiled.navigationOrder === "time" ? byTime : bySatellite);
      const summary = summariseNavigation(records);
      const mixed =
        summary.systems.length > 1 ||
        (version >= 3 && !compiled.satellites && headers.some(({ system }) => system === "M"));
      const system = mixed ? "M" : summary.systems;
      const wants = (letter: string | undefined): boolean =>
        version < 3 ? letter === system : !letter || wantsSystem(letter, compiled);
      const parts = { headers, corrections: allCorrections, version, system, wants, date: at(summary.middle) };
      const stamped = stampTime(compiled, summary.last);
      const editor = new Editor(compiled, "nav", inputs[0].station, stamped);
      const edited = editor.edit(navigationHeaderRecords(parts, note), summary.middle, note);
      const table =
        inputs.length > 1 && compiled.navigationStatistics !== false ? contributionTable(piece.variants) : [];
      const product: Product = {
        header: {
          kind: "nav",
          version,
          system,
          records: [...withStamp(edited, version, actionOf(headers, version), stamped), ...table],
        },
        summary,
        period: window.periodOf(piece.start),
        stampTime: stamped,
        versionLabel: compiled.versionLabel,
        notCompactBecause: "only observations have a compact format",
      };
      return { product, records };
    });

  async function* replay(): AsyncIterable<Iterable<Item>> {
    for (const { product, records } of pieces) yield records.map((record) => ({ product, record }));
  }
  return { inputs, products: pieces.map(({ product }) => product), replay, read };
}

function wantsSystem(system: string, { satellites }: Pick<Compiled, "satellites">): boolean {
  return satellites?.subarray(systemIndex(system) * 100, systemIndex(system) * 100 + 100).includes(1) ?? true;
}

/** One input's records, with those that its header becomes in version 4, renamed and selected. */
function prepare(
  records: readonly NavigationRecord[],
  input: Input,
  version: number,
  compiled: Pick<Compiled, "satellites" | "navigationFilter" | "navigationStandardEpochs" | "crux">,
  note: Note,
): NavigationRecord[] {
  const { satellites, navigationFilter, crux } = compiled;
  const { first, last, middle } = summariseNavigation(records);
  // Stations log the records that are valid, whose epochs may all lie hours before or after the file's own.
  input.compareWithName(at(first.seconds - DAY / 2), at(last.seconds + DAY / 2), note);
  const date = at(
    input.claims && Math.abs(input.claims.start - middle) < DAY ? input.claims.start : floorTo(middle, DAY),
  );
  const fromHeader =
    version >= 4 && input.header.version < 4 ? toNavigationRecords(gatherCorrections([input.header]), date) : [];
  const renames = renamesFor(crux, "nav", input.station);

  return [...fromHeader, ...records].flatMap((record) => {
    const old = parseSatellite(record.satellite);
    const satellite =
      old &&
      renameSatellite(
        renames.filter(({ span }) => within(span, record.time.seconds)),
        old,
      );
    const renamed = satellite && satellite !== old ? { ...record, satellite: satelliteName(satellite) } : record;
    if (renamed.satellite[0] !== record.satellite[0]) {
      throw new BadDataError("does-not-fit", `a record of ${record.satellite} cannot be renamed to another system`, {
        file: input.name,
      });
    }
    const selected = satellite ? satellites?.[satellite] !== 0 : wantsSystem(record.satellite, compiled);
    const wanted =
      selected &&
      (navigationFilter?.(renamed) ?? true) &&
      (!compiled.navigationStandardEpochs || atStandardEpoch(renamed));
    return wanted ? [renamed] : [];
  });
}

/** Converts the records, takes out and counts those that the version cannot hold, and saves what fits a header. */
function fitVersion(
  lists: ReadonlyArray<readonly NavigationRecord[]>,
  version: number,
  compiled: Pick<Compiled, "strictVersion">,
  note: Note,
): { kept: NavigationRecord[][]; corrections: HeaderRecord[] } {
  const fits = (record: NavigationRecord): boolean =>
    version >= 4 ||
    (isLegacy(record) &&
      !(compiled.strictVersion && version < 3 && !STANDARD_IN_VERSION_2.includes(record.satellite[0])));
  const all = lists.flat();
  const unfit = all.filter((record) => !fits(record));
  if (unfit.length > 0) {
    const kinds = [
      ...new Set(unfit.map(({ type, satellite, message }) => (type === "EPH" ? `${satellite[0]} ${message}` : type))),
    ].sort();
    note("records-left-out", `version ${version.toFixed(2)} cannot hold ${unfit.length} records: ${kinds.join(", ")}`, {
      dropped: unfit.length,
    });
  }
  const shortened = all.filter((record) => losesFifthLine(record, version)).length;
  if (shortened > 0)
    note("precision-lost", `left out the fifth line of ${shortened} GLONASS records; only 3.05 and later have it`);
  const kept = lists.map((records) => records.filter(fits).map((record) => convertNavigationRecord(record, version)));
  return { kept, corrections: unfit.sort(byTime).flatMap(fromNavigationRecord) };
}

function inWindow(
  variants: readonly Variant[],
  window: Window,
  compiled: Pick<Compiled, "navigationMargin" | "navigationLatest">,
  note: Note,
): Variant[] {
  const inside = variants.filter(({ record }) => window.holds(record.time.seconds, compiled.navigationMargin));
  const dropped = variants.length - inside.length;
  if (dropped > 0) note("outside-window", `left out ${dropped} records outside the period`, { dropped });
  if (!compiled.navigationLatest) return inside;
  const last = new Set(latest(inside.map(({ record }) => record)));
  return inside.filter(({ record }) => last.has(record));
}

/** Into the pieces of a split, and for version 2, whose files hold one system each, into systems. */
function divide(
  variants: readonly Variant[],
  window: Window,
  version: number,
): Map<string, { start: number; variants: Variant[] }> {
  const pieces: ReturnType<typeof divide> = new Map();
  for (const variant of variants) {
    const { time, satellite } = variant.record;
    const start = window.pieceOf(window.clamp(time.seconds));
    const key = String(start).padStart(12) + (version < 3 ? satellite[0] : "");
    if (!pieces.has(key)) checkLimit("outputs of a split", pieces.set(key, { start, variants: [] }).size);
    pieces.get(key)?.variants.push(variant);
  }
  return pieces;
}
