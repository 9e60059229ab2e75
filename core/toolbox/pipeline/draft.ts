import { ignoreFindings } from "../../rinex/findings.ts";
import type { Source } from "../../rinex/input/source.ts";
import type { Options } from "../model/options.ts";
import type { InputInfo, Plan, Product } from "../model/product.ts";
import { compileOptions } from "./input/compile.ts";
import { Input } from "./input/input.ts";
import type { Workspace } from "./input/workspace.ts";
import { planProducts } from "./plan.ts";
import { type Destination, writeProducts } from "./write/write.ts";

/** Products that are known in full, so that they can be named or refused before a byte is written. */
export interface Draft extends Omit<Plan, "replay"> {
  /** Works for as long as the scratch folder lasts. */
  write(open: (product: Product) => Promise<Destination>): Promise<void>;
}

/** Works out what the options make of these sources, none of them a zip or tar archive. Several are spliced. */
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

/** What a source's name and header say, without reading its data. */
export function inspectSource(source: Source, options: Pick<Options, "crux">): Promise<InputInfo> {
  return Input.open(source, compileOptions(options), ignoreFindings);
}
