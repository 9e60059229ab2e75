import type { FindingReporter } from "../../../rinex/findings.ts";
import { checkLimit } from "../../../rinex/limits.ts";
import { findImpossibleValue } from "../../../rinex/navigation/plausibility.ts";
import { bySatellite, byTime, isJapanRegionModel, type NavigationRecord } from "../../../rinex/navigation/record.ts";
import type { Correction } from "../../convert/corrections/correction.ts";
import { correctionFromRecord, correctionToRecord, hasQuadraticTerm } from "../../convert/corrections/records.ts";
import { convertNavigationRecord, losesFifthLine, versionSupportsRecord } from "../../convert/navigation.ts";
import { outputVersion, stampActionOf } from "../../convert/version.ts";
import { HeaderEditor } from "../../edit/editor.ts";
import type { Plan, Product, ProductItem } from "../../model/product.ts";
import { stampTimeOf, withStamp } from "../../model/stamp.ts";
import { TimeWindow } from "../../select/window.ts";
import { mergeNetwork, SharedRecords } from "../../splice/network.ts";
import { mergeStationRecords } from "../../splice/vote.ts";
import type { Input } from "../input/input.ts";
import type { Workspace } from "../input/workspace.ts";
import { HeaderCorrections, type InputCorrections, reportUnsupportedCorrections } from "./corrections.ts";
import { buildContributionTable, buildNavigationHeaderRecords } from "./header.ts";
import { daysOf } from "./input-days.ts";
import { isNetwork, sortDeterministically, voterOf } from "./network.ts";
import { divideIntoPieces } from "./pieces.ts";
import { type HeaderSection, readNavigationInput, selectRecords } from "./read.ts";
import { summariseNavigation } from "./summary.ts";

/** Plans navigation outputs. Records must be compared and sorted, so all are held in memory. */
export async function planNavigation(
  givenInputs: readonly Input[],
  { compiled, findings: { report }, network: forceNetwork, ownDaysOnly }: Workspace,
): Promise<Plan & { read: number }> {
  const network = forceNetwork || isNetwork(givenInputs);
  const inputs = network ? sortDeterministically(givenInputs) : givenInputs;
  const headers = inputs.map(({ header }) => header);
  const version = outputVersion(compiled, headers);

  const lists: NavigationRecord[][] = [];
  const sections: Array<HeaderSection & InputCorrections> = [];
  const days: Array<Set<number>> = [];
  const misnamed: boolean[] = [];
  const policy = network ? "sound" : ownDaysOnly ? "own days" : "all";
  const shared = new SharedRecords();
  let read = 0;
  for (const [index, input] of inputs.entries()) {
    const parsed = await readNavigationInput(input, compiled, policy, report);
    read += parsed.records.length;
    checkLimit("navigation records", network ? shared.size + parsed.records.length : read, { file: input.name });
    sections.push(...parsed.sections.map((section) => ({ ...section, input: index })));
    misnamed.push(parsed.misnamed);
    days.push(daysOf(parsed.records));
    const stated = version >= 4 ? parsed.sections.flatMap(({ corrections }) => corrections) : [];
    const selected = selectRecords(
      [...stated.flatMap((each) => correctionToRecord(each) ?? []), ...parsed.records],
      input,
      compiled,
    );
    lists.push(network ? selected.map((record) => shared.share(record)) : selected);
  }
  const { kept, saved } = convertToVersion(lists, version, compiled.strictVersion, report);
  const stated = sections.map(({ corrections }) => corrections);
  const headerCorrections = new HeaderCorrections(version < 4 ? [...sections, ...saved] : [], version);
  const variants = network
    ? mergeNetwork(
        kept.map((records, index) => ({ station: voterOf(inputs[index]), records, misnamed: misnamed[index] })),
        report,
      )
    : mergeStationRecords(kept, report);

  const pieces = divideIntoPieces(variants, days, new TimeWindow(compiled, inputs), version, compiled, report).map(
    (piece) => {
      const records = piece.variants
        .map(({ record }) => record)
        .sort(compiled.navigationOrder === "time" ? byTime : bySatellite);
      const summary = summariseNavigation(records);
      const mixed =
        summary.systems.length > 1 ||
        (version >= 3 && !compiled.satellites && headers.some(({ system }) => system === "M"));
      const system = mixed ? "M" : summary.systems;
      const corrections = headerCorrections.linesFor(piece, system, report);
      const near = sections.filter(({ input }) => piece.sources.has(input));
      const parts = { base: headers[0], sections, near, network, corrections, version, system, middle: summary.middle };
      const stampSecond = stampTimeOf(compiled, summary.last);
      const editor = new HeaderEditor(compiled, "nav", inputs[0].station, stampSecond);
      const edited = editor.edit(buildNavigationHeaderRecords(parts, report), summary.middle, report);
      const table =
        inputs.length > 1 && compiled.navigationStatistics !== false ? buildContributionTable(piece.variants) : [];
      const product: Product = {
        header: {
          kind: "nav",
          version,
          system,
          records: [...withStamp(edited, version, stampActionOf(headers, version), stampSecond), ...table],
        },
        summary,
        period: piece.period,
        stampTime: stampSecond,
        versionLabel: compiled.versionLabel,
        notCompactBecause: "only observations have a compact format",
      };
      return { product, records };
    },
  );
  if (version < 4) headerCorrections.reportUnwritten(network, report);
  else
    reportUnsupportedCorrections(
      stated.flat().filter((each) => !correctionToRecord(each)),
      version,
      report,
    );

  async function* replay(): AsyncIterable<Iterable<ProductItem>> {
    for (const { product, records } of pieces) yield records.map((record) => ({ product, record }));
  }
  return { inputs: givenInputs, products: pieces.map(({ product }) => product), replay, read };
}

/** Converts the records, takes out and counts those that the version cannot hold, and saves what fits a header. */
function convertToVersion(
  lists: ReadonlyArray<readonly NavigationRecord[]>,
  version: number,
  strict: boolean | undefined,
  report: FindingReporter,
): { kept: NavigationRecord[][]; saved: InputCorrections[] } {
  const fits = (record: NavigationRecord): boolean => versionSupportsRecord(version, record, strict);
  const all = lists.flat();
  const unfit = all.filter((record) => !fits(record)).sort(byTime);
  const asCorrection = (record: NavigationRecord): Correction | undefined =>
    version >= 4 || findImpossibleValue(record) ? undefined : correctionFromRecord(record);
  const inputOf = new Map(
    lists.flatMap((records, input) =>
      records.filter((record) => !fits(record)).map((record) => [record, input] as const),
    ),
  );
  const saved = unfit.flatMap((record): InputCorrections[] => {
    const correction = asCorrection(record);
    return correction ? [{ corrections: [correction], input: inputOf.get(record) as number }] : [];
  });
  if (saved.length > 0) {
    const cause = `version ${version.toFixed(2)} has corrections in its header; took ${saved.length} records for that`;
    report("corrections-moved", cause, { dropped: saved.length });
  }
  const lost = unfit.filter((record) => !asCorrection(record));
  if (lost.length > 0) {
    const kinds = [...new Set(lost.map(kindOf))].sort();
    report(
      "records-left-out",
      `version ${version.toFixed(2)} cannot hold ${lost.length} records: ${kinds.join(", ")}`,
      {
        dropped: lost.length,
      },
    );
  }
  const quadratic = unfit.filter((record) => hasQuadraticTerm(record) && asCorrection(record)).length;
  if (quadratic > 0)
    report("precision-lost", `left out the term A2 of ${quadratic} time offsets; only version 4 has it`);
  const shortened = all.filter((record) => losesFifthLine(record, version)).length;
  if (shortened > 0)
    report("precision-lost", `left out the fifth line of ${shortened} GLONASS records; only 3.05 and later have it`);
  const kept = lists.map((records) => records.filter(fits).map((record) => convertNavigationRecord(record, version)));
  return { kept, saved };
}

function kindOf(record: NavigationRecord): string {
  const { type, satellite, message } = record;
  return isJapanRegionModel(record)
    ? "ION J for Japan"
    : `${type === "EPH" ? "" : `${type} `}${satellite[0]} ${message}`;
}
