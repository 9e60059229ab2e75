import { UsageError } from "../../rinex/errors.ts";
import { formatCompactHeader } from "../../rinex/hatanaka/write.ts";
import { type Header, type HeaderRecord, headerRecord, major } from "../../rinex/header/header.ts";
import { formatHeader } from "../../rinex/header/write.ts";
import type { Chunks } from "../../rinex/input/source.ts";
import { LAYOUT_LABELS, misreadUnder } from "../../rinex/observation/layout.ts";
import { Reader } from "../../rinex/reader/reader.ts";
import { SYSTEMS, systemIndex } from "../../rinex/satellite.ts";
import { at } from "../../rinex/time.ts";
import { isWithinSpan, type Rename, renamesFor, renameType } from "../edit/crux/rules.ts";
import { HeaderEditor } from "../edit/editor.ts";
import { parseMoment } from "../model/moment.ts";
import { PROGRAM, stampTime, withStamp } from "../model/stamp.ts";
import type { Input } from "../pipeline/input/input.ts";
import type { Workspace } from "../pipeline/input/workspace.ts";
import { checkSiteLog } from "../pipeline/plan.ts";

/** The file with its header edited and its data byte for byte as it was. `compact` is what the output's name asks for. */
export async function* editHeaderOnly(
  input: Input,
  { compiled, findings }: Workspace,
  compact: boolean | undefined,
): Chunks {
  const { crux } = compiled;
  const { note } = findings;
  checkSiteLog(input, compiled);
  const second = compiled.begin
    ? parseMoment(compiled.begin)
    : ((await input.firstTimes(1))[0]?.seconds ?? input.claims?.start);
  const reader = await Reader.open(input.source, note, input.rewrite);
  try {
    const { header, lines } = reader;
    if (compact !== undefined && compact !== Boolean(reader.compact)) {
      const form = reader.compact ? "compact" : "plain";
      throw new UsageError(`the data is copied as it is, so ${form} input needs the name of a ${form} file`, {
        option: "headerOnly",
      });
    }
    if (major(compiled.versionLabel ?? header.version) !== major(header.version)) {
      throw new UsageError(`the data is copied as it is, and so stays of version ${major(header.version)}`, {
        option: "versionLabel",
      });
    }
    const asked = Number(compiled.version);
    const printed = compiled.versionLabel ?? header.version;
    if (asked && asked !== printed && (compiled.version === "4.00" || asked !== major(printed))) {
      const cause = `a header edit alone converts nothing, so the version is ${printed.toFixed(2)}`;
      note("option-ignored", `${cause}, not ${compiled.version}; leave out -hded to convert`, { file: input.name });
    }
    const renames = renamesFor(crux, header.kind, input.station).filter((rule) => isWithinSpan(rule.span, second));
    const needsData = renames.find((rule) => rule.satellites.length > 0);
    if (needsData)
      throw new UsageError(`the rule of ${needsData.where} has to change the data`, { option: "headerOnly" });

    const stamped = stampTime(compiled, at(second ?? 0));
    const edited = new HeaderEditor(compiled, header.kind, input.station, stamped).edit(header.records, second, note);
    const records = withStamp(renameTypes(edited, header, renames), header.version, "HEADER EDIT", stamped);
    const misread = misreadUnder(compiled.versionLabel ?? header.version, { ...header, records });
    if (misread.length > 0) {
      const cause = `under this number, BeiDou's ${misread.join(" ")} would stand for another signal`;
      throw new UsageError(`${cause}; convert the file with -vo, and without -hded`, { option: "versionLabel" });
    }
    const lead = reader.compact ? formatCompactHeader(reader.compact, PROGRAM, stamped) : "";
    const text = lead + formatHeader({ ...header, records }, compiled.versionLabel);
    yield Buffer.from(lines.endsWithReturn() ? text.replaceAll("\n", "\r\n") : text, "latin1");
    yield* lines.rest();
    if (lines.cut)
      note("stream-cut", "the compressed stream ends early; copied what could be decoded", { file: input.name });
  } finally {
    await reader.close();
  }
}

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
