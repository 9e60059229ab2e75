// The read folder implements the library's two reading functions, which return plain objects: `open` in this file, and
// `openOrbits` in orbits.ts. input-opener.ts resolves their input, and data.ts reads its epochs or records.

import { asFileError, UsageError } from "../../rinex/errors.ts";
import type { Finding } from "../../rinex/findings.ts";
import { Scratch, withScratch } from "../../rinex/input/scratch.ts";
import { KIND_NAMES, type Kind } from "../../rinex/kind.ts";
import type { Context } from "../../rinex/observation/epoch.ts";
import { readLayout } from "../../rinex/observation/layout.ts";
import { Reader } from "../../rinex/reader/reader.ts";
import { type MeteoRecord, type PlainEpoch, toMeteoRecord, toPlainEpoch } from "../model/plain-epoch.ts";
import { type PlainHeader, toPlainHeader } from "../model/plain-header.ts";
import { type PlainNavigationRecord, toPlainNavigationRecord } from "../model/plain-navigation.ts";
import { checkOptionValues, oneOf } from "../pipeline/input/compile.ts";
import type { Input } from "../pipeline/input/input.ts";
import { checkSpliceable } from "../pipeline/spliceable.ts";
import type { InputFile } from "../run/inputs.ts";
import { readEpochs, readNavigationRecords } from "./data.ts";
import { createInputOpener, type OpenedInputs } from "./input-opener.ts";

interface ItemByKind {
  obs: PlainEpoch;
  nav: PlainNavigationRecord;
  met: MeteoRecord;
}

/**
 * An input whose header has been read. Each `for await` loop reads the data from the start. There is nothing to close.
 */
export type RinexFile<Of extends Kind = Kind> = {
  [Each in Of]: AsyncIterable<ItemByKind[Each]> & {
    readonly kind: Each;
    /**
     * The header. With several files, it is the header of the earliest file, or for navigation data of the first file.
     */
    readonly header: PlainHeader;
    /** The findings of the latest loop so far. Before the first loop, these are the findings about the header. */
    readonly findings: Finding[];
  };
}[Of];

/**
 * Opens a RINEX input and reads its header. Loop over the result with `for await` to read its epochs or records. The
 * input may be anything that `run` accepts, and several files are spliced.
 *
 * With the option `kind`, data of another kind is refused. Inside a zip or tar archive, such data is skipped.
 *
 * Like `run`, this function and the loops reject with a `UsageError`, a `BadDataError` or a `FileError`.
 */
export function open<Of extends Kind = Kind>(
  input: InputFile | readonly InputFile[],
  options?: { kind?: Of },
): Promise<RinexFile<Of>>;
export async function open(
  input: InputFile | readonly InputFile[],
  options: { kind?: Kind } = {},
): Promise<Omit<RinexFile, typeof Symbol.asyncIterator> & AsyncIterable<ItemByKind[Kind]>> {
  if (typeof options !== "object" || options === null)
    throw new UsageError('the second argument must be options, such as { kind: "obs" }');
  checkOptionValues(options, { kind: oneOf(...Object.keys(KIND_NAMES)) });
  const reopen = await createInputOpener(input);
  let { header, findings } = await withScratch(async (scratch) =>
    readHeader(await reopen(scratch, options.kind)),
  ).catch((error) => {
    throw asFileError(error);
  });
  return {
    kind: header.kind,
    header,
    get findings() {
      return findings;
    },
    async *[Symbol.asyncIterator]() {
      const scratch = new Scratch();
      try {
        const opened = await reopen(scratch, header.kind);
        findings = opened.findings.list;
        yield* readItems(opened, header);
      } catch (error) {
        throw asFileError(error);
      } finally {
        scratch.remove();
      }
    },
  };
}

async function readHeader({ inputs, findings }: OpenedInputs): Promise<{ header: PlainHeader; findings: Finding[] }> {
  checkSpliceable(inputs, undefined);
  const { source, name: file } = await findEarliestInput(inputs);
  const reader = await Reader.open(source, findings.report);
  await reader.close();
  const { header } = reader;
  const layout =
    header.kind === "nav"
      ? undefined
      : readLayout(header, (code, message) => findings.report(code, message, { file }), { file });
  return { header: toPlainHeader(header, layout), findings: findings.list };
}

/**
 * Returns the input that starts first. Navigation records are not sorted by time, so for them it returns the first
 * input.
 */
async function findEarliestInput(inputs: readonly Input[]): Promise<Input> {
  if (inputs.length === 1 || inputs[0].header.kind === "nav") return inputs[0];
  const starts: number[] = [];
  for (const input of inputs) starts.push((await input.firstTimes(1))[0]?.seconds ?? Infinity);
  return inputs[starts.indexOf(Math.min(...starts))];
}

async function* readItems(opened: OpenedInputs, initialHeader: PlainHeader): AsyncIterable<ItemByKind[Kind]> {
  const { kind } = opened.inputs[0].header;
  if (kind === "nav") {
    for (const record of await readNavigationRecords(opened)) yield toPlainNavigationRecord(record);
    return;
  }
  let header = initialHeader;
  let lastContext: Context | undefined;
  for await (const batch of readEpochs(opened)) {
    for (const epoch of batch) {
      const { context } = epoch;
      if (context.header !== lastContext?.header || context.layout !== lastContext.layout) {
        // An equal header keeps the same object, so that callers can detect a change by comparing references.
        const current = toPlainHeader(context.header, context.layout);
        if (JSON.stringify(current) !== JSON.stringify(header)) header = current;
        lastContext = context;
      }
      yield kind === "obs" ? toPlainEpoch(epoch, header) : toMeteoRecord(epoch, header);
    }
  }
}
