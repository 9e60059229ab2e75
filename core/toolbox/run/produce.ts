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

/** Does what the options say with one input, or with several to be spliced. */
export async function produceOutputs(
  inputs: readonly Input[],
  workspace: Workspace,
  options: RunOptions,
  outputs: Pick<Outputs, "claim" | "open">,
  measures?: MeasureOptions,
): Promise<void> {
  const { output, compression, headerOnly } = options;
  const reports = [options.report ?? []].flat();
  const template = typeof output === "string" ? parseTemplate(output) : undefined;
  const pathOf = (product?: Product): string | undefined => {
    const path = template
      ? fillTemplate(template, inputs, product, workspace.compiled, options)
      : typeof output === "string"
        ? output
        : undefined;
    if (path) outputs.claim(path);
    return path;
  };
  const automatic = template !== undefined && template.placeholder !== "INP";
  const fixedPath = automatic ? undefined : pathOf();

  if (reports.length === 0 && !headerOnly) {
    const parquet = isParquet(typeof output === "string" ? output : undefined, compression);
    const planned = await planProducts(inputs, parquet ? workspaceForParquet(inputs, workspace) : workspace);
    if (!automatic && output !== undefined) checkSingleOutput(planned, options);
    for (const product of planned.products) checkDuration(product, workspace);
    const paths = new Map(planned.products.map((product) => [product, automatic ? pathOf(product) : fixedPath]));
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

  // Types are named as in version 3, but nothing is to be lost that only version 4 can hold.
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
  const path = automatic ? pathOf((await planned()).products[0]) : fixedPath;
  const { compact, gzip } = outputFormatOf(path, compression);
  async function* content(): AsyncIterable<string | Uint8Array> {
    for (const report of reports) yield* formatReport(report, inputs, planned, workspace, options);
    if (reports.length > 0) return;
    if (inputs.length > 1) throw new UsageError("a header is edited in one file at a time", { option: "headerOnly" });
    yield* editHeaderOnly(inputs[0], workspace, inputs[0].header.kind === "obs" ? compact : undefined);
  }
  await writeChunks(content(), await outputs.open(path, gzip));
}

/** Each finding with the data that it is about. */
export function withSubjects({ list }: Findings, inputs: readonly Input[]): Array<[Finding, FindingSubject]> {
  return list.map((finding) => {
    const input: Input | undefined = inputs.find(({ name }) => name === finding.file) ?? inputs[0];
    return [finding, { station: input?.station, kind: input?.header.kind }];
  });
}

/** Parquet has no version to convert to, so the data keeps its own. But navigation data of version 2 is of one system. */
function workspaceForParquet(inputs: readonly Input[], workspace: Workspace): Workspace {
  const isOldNavigation = inputs.every(({ header }) => header.kind === "nav" && header.version < 3);
  const { version = isOldNavigation ? 3 : "keep" } = workspace.compiled;
  return { ...workspace, compiled: { ...workspace.compiled, version }, measures: { flags: true } };
}

function withoutCompact(compression: RunOptions["compression"]): RunOptions["compression"] {
  return compression?.endsWith("gz") ? "gz" : undefined;
}

function checkDuration({ period, summary }: Product, { compiled: { duration }, findings }: Workspace): void {
  const span = nominalSecond(summary.last) - nominalSecond(summary.first);
  if (!duration || period || span <= duration) return;
  const cause = `the duration is ${duration} s but the data runs for ${span} s`;
  findings.report(
    "name-duration",
    `${cause}; it goes into names, and cuts the data only from a first epoch (-epo_beg)`,
  );
}

function checkSingleOutput({ products, inputs }: Plan, { split }: RunOptions): void {
  if (products.length === 1) return;
  if (split) throw new UsageError("the pieces need automatic names, such as ::RX3::", { option: "split" });
  const systems = products.map(({ summary }) => summary.systems).join("");
  const cause = `a version 2 navigation file holds one system, and this has ${systems}; choose one, or write to ::RX2:: for a file of each`;
  throw new BadDataError("does-not-fit", cause, { file: inputs[0].name });
}

/** As `run`, for sources that are at hand. Gives the files written. */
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
