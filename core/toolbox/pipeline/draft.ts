import { ignoreFindings } from "../../rinex/findings.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { Options } from "../model/options.ts";
import type { InputInfo, Plan, Product } from "../model/product.ts";
import { compileOptions } from "./input/compile.ts";
import { Input } from "./input/input.ts";
import type { Workspace } from "./input/workspace.ts";
import { planProducts } from "./plan.ts";
import { type Destination, writeProducts } from "./write/write.ts";

/** Planned products that are not yet written. The caller can name them or refuse them before any byte is written. */
export interface Draft extends Omit<Plan, "replay"> {
  /** Writes each product to the destination that `open` returns. It works only until the scratch folder is removed. */
  write(open: (product: Product) => Promise<Destination>): Promise<void>;
}

/** Plans the products for the sources. Several sources are spliced. No source may be a zip or tar file. */
export async function createDraft(
  sources: readonly Source[],
  options: Options,
  context: Pick<Workspace, "scratch" | "findings" | "measures" | "network" | "ownDaysOnly">,
): Promise<Draft> {
  const workspace = { ...context, compiled: compileOptions(options) };
  const inputs: Input[] = [];
  for (const source of sources) inputs.push(await Input.open(source, workspace.compiled, workspace.findings.report));
  const planned = await planProducts(inputs, workspace);
  return { inputs, products: planned.products, write: (open) => writeProducts(planned, open) };
}

/** Reads the name and the header of a source, but not its data. */
export function inspectSource(source: Source, options: Pick<Options, "crux">): Promise<InputInfo> {
  return Input.open(source, compileOptions(options), ignoreFindings);
}
