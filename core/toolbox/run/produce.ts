import { BadDataError, UsageError } from "../../rinex/errors.ts";
import { type Finding, Findings } from "../../rinex/findings.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { Options } from "../model/options.ts";
import { nominalSecond } from "../model/period.ts";
import type { Plan, Product } from "../model/product.ts";
import { compileOptions } from "../pipeline/input/compile.ts";
import type { Input } from "../pipeline/input/input.ts";
import { openInputs } from "../pipeline/input/open-inputs.ts";
import type { MeasureOptions, Workspace } from "../pipeline/input/workspace.ts";
import { planProducts } from "../pipeline/plan.ts";
import { writeChunks } from "../pipeline/write/target.ts";
import { writeProducts } from "../pipeline/write/write.ts";
import { formatReport, SUMMARY_REPORTS } from "../reports/report.ts";
import { editHeaderOnly } from "./header-only.ts";
import { fillTemplate, parseTemplate } from "./naming.ts";
import type { FindingSubject, RunOptions } from "./options.ts";
import { isParquet, Outputs, outputFormatOf, type Written } from "./outputs.ts";

/**
 * Writes the outputs for one input, or for several inputs that are spliced. Depending on the options, the output is
 * RINEX, Parquet, a report, or a copy with an edited header. The caller commits the outputs.
 */
export async function produceOutputs(
  inputs: readonly Input[],
  workspace: Workspace,
  options: RunOptions,
  outputs: Pick<Outputs, "reserve" | "open">,
  measures?: MeasureOptions,
): Promise<void> {
  const { output, compression, headerOnly } = options;
  const reports = [options.report ?? []].flat();
  const outputPath = typeof output === "string" ? output : undefined;
  const template = outputPath === undefined ? undefined : parseTemplate(outputPath);
  const reservePath = (product?: Product): string | undefined => {
    const path = template ? fillTemplate(template, inputs, product, workspace.compiled, options) : outputPath;
    if (path) outputs.reserve(path);
    return path;
  };
  // A name that depends on the data is known only after the scan. Any other path is reserved before the work starts.
  const automatic = template !== undefined && template.placeholder !== "INP";
  const fixedPath = automatic ? undefined : reservePath();

  if (reports.length === 0 && !headerOnly) {
    const parquet = isParquet(outputPath, compression);
    const planned = await planProducts(inputs, parquet ? workspaceForParquet(inputs, workspace) : workspace);
    if (!automatic && output !== undefined) checkSingleOutput(planned, options);
    for (const product of planned.products) checkDuration(product, workspace);
    const paths = new Map(planned.products.map((product) => [product, automatic ? reservePath(product) : fixedPath]));
    if (parquet) {
      const { writeParquet } = await import("../pipeline/parquet/write.ts");
      return writeParquet(planned, workspace.compiled.typeOrder, (product) =>
        outputs.open(paths.get(product), false, product.summary),
      );
    }
    await writeProducts(planned, async (product) => {
      const path = paths.get(product);
      const { compact = false, gzip } = outputFormatOf(
        path,
        product.header.kind === "obs" ? compression : withoutCompact(compression),
      );
      return { compact, target: await outputs.open(path, gzip, product.summary) };
    });
    return;
  }

  // By default, reports use the type names of version 3. An input of version 4 keeps its version, so that none of its
  // data is lost.
  const version = options.version ?? (headerOnly || inputs.some(({ header }) => header.version >= 4) ? "keep" : 3);
  const scanWorkspace = {
    ...workspace,
    measures,
    summaryOnly: reports.every((report) => SUMMARY_REPORTS.includes(report)),
    compiled: { ...workspace.compiled, version },
    ...(headerOnly && { findings: new Findings() }),
  };
  let cachedPlan: Promise<Plan> | undefined;
  const planned = (): Promise<Plan> => (cachedPlan ??= planProducts(inputs, scanWorkspace));
  const path = automatic ? reservePath((await planned()).products[0]) : fixedPath;
  const { compact, gzip } = outputFormatOf(path, compression);
  async function* content(): AsyncIterable<string | Uint8Array> {
    for (const report of reports) yield* formatReport(report, inputs, planned, workspace, options);
    if (reports.length > 0) return;
    if (inputs.length > 1) throw new UsageError("a header is edited in one file at a time", { option: "headerOnly" });
    yield* editHeaderOnly(inputs[0], workspace, inputs[0].header.kind === "obs" ? compact : undefined);
  }
  await writeChunks(content(), await outputs.open(path, gzip));
}

/** Pairs each finding with the station and kind of its input. A finding that names no input gets those of the first. */
export function withSubjects({ list }: Findings, inputs: readonly Input[]): Array<[Finding, FindingSubject]> {
  return list.map((finding) => {
    const input: Input | undefined = inputs.find(({ name }) => name === finding.file) ?? inputs[0];
    return [finding, { station: input?.station, kind: input?.header.kind }];
  });
}

/**
 * Parquet has no RINEX version, so by default the data keeps its own. The exception is navigation data of version 2,
 * which is converted to version 3 because version 2 allows only one system per file.
 */
function workspaceForParquet(inputs: readonly Input[], workspace: Workspace): Workspace {
  const isOldNavigation = inputs.every(({ header }) => header.kind === "nav" && header.version < 3);
  const { version = isOldNavigation ? 3 : "keep" } = workspace.compiled;
  return { ...workspace, compiled: { ...workspace.compiled, version }, measures: { flags: true } };
}

function withoutCompact(compression: RunOptions["compression"]): RunOptions["compression"] {
  return compression?.endsWith("gz") ? "gz" : undefined;
}

/** Warns if the data is longer than the `duration` option. Without a start time, that option only affects names. */
function checkDuration({ period, summary }: Product, { compiled: { duration }, findings }: Workspace): void {
  const span = nominalSecond(summary.last) - nominalSecond(summary.first);
  if (!duration || period || span <= duration) return;
  const cause = `the duration is ${duration} s but the data runs for ${span} s`;
  findings.report(
    "name-duration",
    `${cause}; did not shorten the data, because without a first epoch (-epo_beg) the duration only affects names`,
  );
}

/** Throws if the plan has several products, because the output has no automatic names for them. */
function checkSingleOutput({ products, inputs }: Plan, { split }: RunOptions): void {
  if (products.length === 1) return;
  if (split) throw new UsageError("the pieces need automatic names, such as ::RX3::", { option: "split" });
  const systems = products.map(({ summary }) => summary.systems).join("");
  const cause = `a version 2 navigation file can contain only one system, and this has ${systems}; choose one, or write to ::RX2:: for a file of each`;
  throw new BadDataError("does-not-fit", cause, { file: inputs[0].name });
}

/** Like `run`, but for `Source` objects, with the caller's scratch folder and findings. Returns the written outputs. */
export async function runOnSources(
  sources: readonly Source[],
  options: Options,
  destination: Pick<RunOptions, "output" | "compression">,
  context: Pick<Workspace, "scratch" | "findings">,
): Promise<Written[]> {
  const workspace = { ...context, compiled: compileOptions(options) };
  const outputs = new Outputs(undefined, false);
  const inputs = await openInputs(
    sources.map((source) => [source]),
    workspace,
  );
  await produceOutputs(inputs, workspace, { ...options, ...destination }, outputs);
  outputs.commit();
  return outputs.written;
}
