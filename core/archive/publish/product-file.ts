import { createHash } from "node:crypto";
import type { Plan, Product } from "../../toolbox/model/product.ts";
import type { Workspace } from "../../toolbox/pipeline/input/workspace.ts";
import { fileTarget, gzipped, type Target } from "../../toolbox/pipeline/write/target.ts";
import { writeProducts } from "../../toolbox/pipeline/write/write.ts";

/** A product written to the scratch folder, ready to publish. */
export interface ProductFile {
  name: string;
  path: string;
  product: Product;
  size: number;
  sha256: string;
  md5: string;
}

/** Writes each product as the archive keeps it: packed with gzip, and compact where that holds it exactly. */
export async function writeProductFiles(
  plan: Plan,
  stemOf: (product: Product) => string,
  { scratch, findings }: Workspace,
): Promise<ProductFile[]> {
  const files: ProductFile[] = [];
  await writeProducts(plan, async (product) => {
    const obstacle = product.notCompactBecause;
    if (obstacle && product.header.kind === "obs") findings.note("not-compact", `${obstacle}; published as .rnx.gz`);
    const name = `${stemOf(product)}.${obstacle ? "rnx" : "crx"}.gz`;
    const path = scratch.newPath();
    const target = hashed(await fileTarget(path), (sums) => files.push({ name, path, product, ...sums }));
    return { compact: !obstacle, target: await gzipped(target) };
  });
  return files;
}

function hashed(target: Target, done: (sums: Pick<ProductFile, "size" | "sha256" | "md5">) => void): Target {
  const [sha256, md5] = [createHash("sha256"), createHash("md5")];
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
    abandon: target.abandon,
  };
}
