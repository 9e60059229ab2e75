import { BadDataError } from "../../rinex/errors.ts";
import { type Finding, Findings } from "../../rinex/findings.ts";
import { commentRecord } from "../../rinex/header/header.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import { createDraft, fileTarget, gzipTarget, type Options, VERSION } from "../../toolbox/index.ts";
import { NotFoundError, TransientError } from "../bucket/errors.ts";
import { stemOf } from "../bucket/names.ts";
import type { Store } from "../bucket/store.ts";
import type { CacheEntry } from "../documents/cache.ts";
import type { IndexRecord } from "../documents/index-record.ts";
import { fetchProducts } from "./fetch.ts";

export const RINEX2_VERSION = 2.11;

/** One of the RINEX 2 files that can be made from a product. */
export interface Rinex2Form {
  /** The short name, with all its extensions. */
  name: string;
  /** The satellite system of navigation data. RINEX 2 has a file for each. */
  system?: string;
  /** Whether the file has Hatanaka compression. */
  compact: boolean;
  /** Whether the file has gzip compression. */
  packed: boolean;
}

/** The findings by which the toolbox reports data that the output version cannot store. */
const LOSS_CODES: ReadonlyArray<Finding["code"]> = [
  "types-left-out",
  "records-left-out",
  "corrections-left-out",
  "precision-lost",
];
/** Matches as many words as fit into one header comment. */
const COMMENT_LINE = /\S.{0,59}(?= |$)|\S{60}/g;

/** Returns the cache entry for a product as RINEX 2.11. Old programs read it, so it has no extensions to the standard. */
export function rinex2CopyEntry(store: Store, record: IndexRecord, form: Rinex2Form): CacheEntry {
  const { name, sha256 } = record;
  const make = async (scratch: Scratch): Promise<{ name: string; path: string }> => {
    const [source] = await fetchProducts(store, [{ name, sha256 }], scratch);
    if (!source) throw new TransientError(`${name} is being replaced, or is lost, which rnx-archive check would show`);
    const findings = new Findings();
    const options: Options = {
      version: RINEX2_VERSION,
      strictVersion: true,
      systems: form.system,
      stampTime: "last-epoch",
    };
    const drafted = await createDraft([source], options, { scratch, findings }).catch((error) => {
      if (!(error instanceof BadDataError)) throw error;
      throw new NotFoundError(`RINEX 2.11 cannot store the data of ${name} as ${form.name}: ${error.message}`);
    });
    const [product] = drafted.products;
    if (form.compact && product.notCompactBecause)
      throw new NotFoundError(
        `there is no ${form.name}: ${product.notCompactBecause}; the file ending in o has the data`,
      );
    const comments = describeConversion(name, findings.list).map(commentRecord);
    product.header = { ...product.header, records: [...product.header.records, ...comments] };
    const path = scratch.newPath();
    await drafted.write(async () => {
      const target = await fileTarget(path);
      return { compact: form.compact, target: form.packed ? await gzipTarget(target) : target };
    });
    return { name: form.name, path };
  };
  return { kind: "plain", inputs: [VERSION, name, sha256, form.name], make };
}

/** Returns header comments that name the source and what was left out. The file is passed on without any other notice. */
function describeConversion(source: string, findings: readonly Finding[]): string[] {
  const losses = findings.filter(({ code }) => LOSS_CODES.includes(code)).map(({ message }) => message);
  return [
    `CONVERTED FROM ${stemOf(source)}`,
    ...(losses.length > 0 ? ["THAT FILE HAS DATA THAT RINEX 2.11 CANNOT STORE:"] : []),
    ...losses.flatMap((loss) => loss.match(COMMENT_LINE) ?? []),
  ];
}
