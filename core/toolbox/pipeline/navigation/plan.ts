// Plans navigation outputs. Records must be compared and sorted, so all of them are kept in memory. The steps are:
//
// 1. Read each input, check its records and apply the selection (read.ts, check.ts, file-day.ts).
// 2. Convert the records to the output version.
// 3. Merge the inputs, either as files of one station or as a network (network.ts, ../../splice/).
// 4. Divide the records into outputs (pieces.ts, input-days.ts).
// 5. Build the summary and the header of each output (summary.ts, corrections.ts, header.ts).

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

/** Plans navigation outputs. `read` is the number of records that passed the checks, before any selection. */
export async function planNavigation(
  givenInputs: readonly Input[],
  { compiled, findings: { report }, network: forceNetwork, ownDaysOnly }: Workspace,
): Promise<Plan & { read: number }> {
  const network = forceNetwork || isNetwork(givenInputs);
  const inputs = network ? sortDeterministically(givenInputs) : givenInputs;
  const headers = inputs.map(({ header }) => header);
  const version = outputVersion(compiled, headers);
  // An archive forces this merge for the file of its network. That file is public, even if some stations are not.
  const anonymousSites = forceNetwork ? inputs.map(voterOf) : undefined;

  const lists: NavigationRecord[][] = [];
  const sections: Array<HeaderSection & InputCorrections> = [];
  const days: Array<Set<number>> = [];
  const misnamed: boolean[] = [];
  const stationPolicy = ownDaysOnly ? "own days" : "all";
  const policy = network ? "valid" : stationPolicy;
  const shared = new SharedRecords();
  let read = 0;
  for (const [index, input] of inputs.entries()) {
    const parsed = await readNavigationInput(input, compiled, policy, report);
    read += parsed.records.length;
    checkLimit("navigation records", network ? shared.size + parsed.records.length : read, { file: input.name });
    sections.push(...parsed.sections.map((section) => ({ ...section, input: index })));
    misnamed.push(parsed.misnamed);
    days.push(daysOf(parsed.records));
    // Version 4 stores corrections as records, so the corrections in the input's headers become records.
    const declared = version >= 4 ? parsed.sections.flatMap(({ corrections }) => corrections) : [];
    const correctionRecords = declared.flatMap((correction) => correctionToRecord(correction) ?? []);
    const selected = selectRecords([...correctionRecords, ...parsed.records], input, compiled);
    lists.push(network ? selected.map((record) => shared.share(record)) : selected);
  }
  const { kept, movedToHeader } = convertToVersion(lists, version, compiled.strictVersion, report);
  const headerCorrections = new HeaderCorrections(version < 4 ? [...sections, ...movedToHeader] : [], version);
  const variants = network
    ? mergeNetwork(
        kept.map((records, index) => ({ station: voterOf(inputs[index]), records, misnamed: misnamed[index] })),
        report,
      )
    : mergeStationRecords(kept, report);

  const window = new TimeWindow(compiled, inputs);
  const pieces = divideIntoPieces(variants, days, window, version, compiled, report).map((piece) => {
    const records = piece.variants
      .map(({ record }) => record)
      .sort(compiled.navigationOrder === "time" ? byTime : bySatellite);
    const summary = summariseNavigation(records);
    const mixed =
      summary.systems.length > 1 ||
      (version >= 3 && !compiled.satellites && headers.some(({ system }) => system === "M"));
    const system = mixed ? "M" : summary.systems;
    const corrections = headerCorrections.linesFor(piece, system, report);
    const near = sections.filter(({ input }) => piece.sourceInputs.has(input));
    const parts = {
      base: headers[0],
      sections,
      near,
      network,
      anonymousSites,
      corrections,
      version,
      system,
      middle: summary.middle,
    };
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
  });
  if (version < 4) {
    headerCorrections.reportUnwritten(network, report);
  } else {
    const unsupported = sections.flatMap(({ corrections }) => corrections).filter((each) => !correctionToRecord(each));
    reportUnsupportedCorrections(unsupported, version, report);
  }

  async function* replay(): AsyncIterable<Iterable<ProductItem>> {
    for (const { product, records } of pieces) yield records.map((record) => ({ product, record }));
  }
  return { inputs: givenInputs, products: pieces.map(({ product }) => product), replay, read };
}

/**
 * Converts the records of each input to the output version. A record that the version does not support becomes a header
 * correction if possible, and is otherwise left out. Both cases are reported.
 */
function convertToVersion(
  lists: ReadonlyArray<readonly NavigationRecord[]>,
  version: number,
  strict: boolean | undefined,
  report: FindingReporter,
): { kept: NavigationRecord[][]; movedToHeader: InputCorrections[] } {
  const fits = (record: NavigationRecord): boolean => versionSupportsRecord(version, record, strict);
  const all = lists.flat();
  const unsupported = all.filter((record) => !fits(record)).sort(byTime);
  const asCorrection = (record: NavigationRecord): Correction | undefined =>
    version >= 4 || findImpossibleValue(record) ? undefined : correctionFromRecord(record);
  const inputOf = new Map(
    lists.flatMap((records, input) =>
      records.filter((record) => !fits(record)).map((record) => [record, input] as const),
    ),
  );
  const movedToHeader = unsupported.flatMap((record): InputCorrections[] => {
    const correction = asCorrection(record);
    return correction ? [{ corrections: [correction], input: inputOf.get(record) as number }] : [];
  });
  if (movedToHeader.length > 0) {
    const cause = `version ${version.toFixed(2)} has corrections in its header; moved ${movedToHeader.length} records there`;
    report("corrections-moved", cause, { dropped: movedToHeader.length });
  }
  const lost = unsupported.filter((record) => !asCorrection(record));
  if (lost.length > 0) {
    const kinds = [...new Set(lost.map(describeRecordKind))].sort();
    const message = `version ${version.toFixed(2)} does not support ${lost.length} records, which were left out: ${kinds.join(", ")}`;
    report("records-left-out", message, { dropped: lost.length });
  }
  const quadratic = unsupported.filter((record) => hasQuadraticTerm(record) && asCorrection(record)).length;
  if (quadratic > 0)
    report("precision-lost", `left out the term A2 of ${quadratic} time offsets; only version 4 has it`);
  const shortened = all.filter((record) => losesFifthLine(record, version)).length;
  if (shortened > 0)
    report("precision-lost", `left out the fifth line of ${shortened} GLONASS records; only 3.05 and later have it`);
  const kept = lists.map((records) => records.filter(fits).map((record) => convertNavigationRecord(record, version)));
  return { kept, movedToHeader };
}

function describeRecordKind(record: NavigationRecord): string {
  if (isJapanRegionModel(record)) return "ION J for Japan";
  const { type, satellite, message } = record;
  const prefix = type === "EPH" ? "" : `${type} `;
  return `${prefix}${satellite[0]} ${message}`;
}
