import { createHash } from "node:crypto";
import type { FindingReporter } from "../../rinex/findings.ts";
import type { Scratch } from "../../rinex/input/scratch.ts";
import type { Draft, Product } from "../../toolbox/index.ts";
import { fileTarget, gzipTarget, type Target } from "../../toolbox/index.ts";

/** A product written to the scratch folder, ready to publish. */
export interface ProductFile {
  name: string;
  path: string;
  product: Product;
  size: number;
  sha256: string;
  md5: string;
}

/**
 * Writes each product of a draft to the scratch folder, in the form in which the archive stores it. All are compressed
 * with gzip, and observations also with Hatanaka if that loses nothing. `stemOf` returns a product's name without
 * extension.
 */
export async function writeProductFiles(
  drafted: Draft,
  stemOf: (product: Product) => string,
  scratch: Scratch,
  report: FindingReporter,
): Promise<ProductFile[]> {
  const files: ProductFile[] = [];
  await drafted.write(async (product) => {
    const obstacle = product.notCompactBecause;
    if (obstacle && product.header.kind === "obs") report("not-compact", `${obstacle}; published as .rnx.gz`);
    const name = nameOf(product, stemOf);
    const path = scratch.newPath();
    const target = withChecksums(await fileTarget(path), (checksums) =>
      files.push({ name, path, product, ...checksums }),
    );
    return { compact: !obstacle, target: await gzipTarget(target) };
  });
  return files;
}

/** Takes the place of `writeProductFiles` in a preview. The files are not written, so they have only their names. */
export async function nameProductFiles(drafted: Draft, stemOf: (product: Product) => string): Promise<ProductFile[]> {
  return drafted.products.map((product) => ({
    name: nameOf(product, stemOf),
    path: "",
    product,
    size: 0,
    sha256: "",
    md5: "",
  }));
}

function nameOf(product: Product, stemOf: (product: Product) => string): string {
  return `${stemOf(product)}.${product.notCompactBecause ? "rnx" : "crx"}.gz`;
}

/** Wraps a target, and calls `done` with the size and the checksums of the written bytes when it is closed. */
function withChecksums(
  target: Target,
  done: (checksums: Pick<ProductFile, "size" | "sha256" | "md5">) => void,
): Target {
  const sha256 = createHash("sha256");
  const md5 = createHash("md5");
  let size = 0;
  return {
    write(chunk) {
      size += chunk.length;
      sha256.update(chunk);
      md5.update(chunk);
      return target.write(chunk);
    },
    async close() {
      await target.close();
      done({ size, sha256: sha256.digest("hex"), md5: md5.digest("hex") });
    },
    abort: target.abort,
  };
}
