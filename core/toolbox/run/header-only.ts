import { UsageError } from "../../rinex/errors.ts";
import { formatCompactHeader } from "../../rinex/hatanaka/write.ts";
import { type Header, type HeaderRecord, headerRecord, majorVersion } from "../../rinex/header/header.ts";
import { formatHeader } from "../../rinex/header/write.ts";
import type { Chunks } from "../../rinex/input/source.ts";
import { LAYOUT_LABELS, typesMisreadInVersion } from "../../rinex/observation/layout.ts";
import { Reader } from "../../rinex/reader/reader.ts";
import { SYSTEMS, systemIndex } from "../../rinex/satellite.ts";
import { timeAt } from "../../rinex/time.ts";
import { isWithinSpan, type Rename, renamesFor, renameType } from "../edit/crux/rules.ts";
import { HeaderEditor } from "../edit/editor.ts";
import { parseDateTime } from "../model/date-time.ts";
import { PROGRAM, stampTimeOf, withStamp } from "../model/stamp.ts";
import type { Input } from "../pipeline/input/input.ts";
import type { Workspace } from "../pipeline/input/workspace.ts";
import { checkSiteLog } from "../pipeline/plan.ts";

/**
 * Yields the file with an edited header, followed by its data byte for byte. `compact` is the format that the output's
 * name or the `compression` option requires, or undefined if any format will do.
 */
export async function* editHeaderOnly(
  input: Input,
  { compiled, findings }: Workspace,
  compact: boolean | undefined,
): Chunks {
  const { crux } = compiled;
  const { report } = findings;
  checkSiteLog(input, compiled);
  // This time decides which dated rules and which site log entry apply.
  const second = compiled.begin
    ? parseDateTime(compiled.begin)
    : ((await input.firstTimes(1))[0]?.seconds ?? input.parsedName?.start);
  const reader = await Reader.open(input.source, report, input.rewrite);
  try {
    const { header, lines } = reader;
    if (compact !== undefined && compact !== Boolean(reader.compact)) {
      const form = reader.compact ? "compact" : "plain";
      throw new UsageError(`the data is copied as it is, so ${form} input needs the name of a ${form} file`, {
        option: "headerOnly",
      });
    }
    if (majorVersion(compiled.versionLabel ?? header.version) !== majorVersion(header.version)) {
      throw new UsageError(`the data is copied as it is, so it must remain version ${majorVersion(header.version)}`, {
        option: "versionLabel",
      });
    }
    const requestedVersion = Number(compiled.version);
    const printedVersion = compiled.versionLabel ?? header.version;
    if (
      requestedVersion &&
      requestedVersion !== printedVersion &&
      (compiled.version === "4.00" || requestedVersion !== majorVersion(printedVersion))
    ) {
      const cause = `a header edit alone converts nothing, so the version is ${printedVersion.toFixed(2)}`;
      report("option-ignored", `${cause}, not ${compiled.version}; leave out -hded to convert`, { file: input.name });
    }
    const renames = renamesFor(crux, header.kind, input.station).filter((rule) => isWithinSpan(rule.span, second));
    const satelliteRename = renames.find((rule) => rule.satellites.length > 0);
    if (satelliteRename)
      throw new UsageError(`the rule of ${satelliteRename.location} has to change the data`, { option: "headerOnly" });

    const stampSecond = stampTimeOf(compiled, timeAt(second ?? 0));
    const editor = new HeaderEditor(compiled, header.kind, input.station, stampSecond);
    const edited = editor.edit(header.records, second, report);
    const records = withStamp(renameTypes(edited, header, renames), header.version, "HEADER EDIT", stampSecond);
    const misread = typesMisreadInVersion(compiled.versionLabel ?? header.version, { ...header, records });
    if (misread.length > 0) {
      const cause = `with this version number, BeiDou's ${misread.join(" ")} would stand for another signal`;
      throw new UsageError(`${cause}; convert the file with -vo, and without -hded`, { option: "versionLabel" });
    }
    const compactHeader = reader.compact ? formatCompactHeader(reader.compact, PROGRAM, stampSecond) : "";
    const text = compactHeader + formatHeader({ ...header, records }, compiled.versionLabel);
    yield Buffer.from(lines.endsWithReturn() ? text.replaceAll("\n", "\r\n") : text, "latin1");
    yield* lines.rest();
    if (lines.truncated)
      report("stream-cut", "the compressed stream ends early; copied what could be decoded", { file: input.name });
  } finally {
    await reader.close();
  }
}

/** Renames observation types in the header. Throws if a rule cannot be applied by replacing each name in place. */
function renameTypes(records: readonly HeaderRecord[], header: Header, renames: readonly Rename[]): HeaderRecord[] {
  let system = header.system;
  return records.map(({ label, text }) => {
    if (!LAYOUT_LABELS.includes(label) && label !== "SYS / PHASE SHIFT") return headerRecord(label, text);
    if (label.startsWith("SYS") && text[0] !== " ") system = text[0];
    const systems = system === "M" && header.kind === "obs" ? [...SYSTEMS] : [system];
    const renamed = text.replace(/(?<= )[A-Z][A-Z0-9]{1,2}\b/g, (type) => {
      const names = new Set(systems.map((letter) => renameType(renames, systemIndex(letter) * 100, type)));
      const [name] = names;
      if (names.size === 1 && name.length === type.length) return name;
      throw new UsageError(`renaming ${type} for some systems only, or to another length, has to change the data`, {
        option: "headerOnly",
      });
    });
    return headerRecord(label, renamed);
  });
}
