// Writes the products of a plan as RINEX. target.ts defines where the bytes go (a file, a Node stream or memory), and
// gzip.ts wraps a target to compress them.

import { BadDataError } from "../../../rinex/errors.ts";
import { CompactWriter, compactVersionFor, formatCompactHeader } from "../../../rinex/hatanaka/write.ts";
import { formatHeader } from "../../../rinex/header/write.ts";
import { MeteoWriter } from "../../../rinex/meteo/write.ts";
import { formatNavigationRecord } from "../../../rinex/navigation/write.ts";
import { type EpochWriter, TextWriter } from "../../../rinex/observation/write.ts";
import { Output } from "../../../rinex/output/output.ts";
import type { Plan, Product } from "../../model/product.ts";
import { PROGRAM } from "../../model/stamp.ts";
import type { Target } from "./target.ts";

/** Where and in which format one product is written. */
export interface Destination {
  target: Target;
  /** Whether to write compact (Hatanaka) RINEX. */
  compact: boolean;
}

interface ProductWriter {
  product: Product;
  out: Output;
  writer: EpochWriter;
}

/**
 * Writes the products one after the other. Each target is opened at its product's first item, and closed after the
 * last.
 */
export async function writeProducts(plan: Plan, open: (product: Product) => Promise<Destination>): Promise<void> {
  let current: ProductWriter | undefined;
  let target: Target | undefined;
  // The chunk that the target may still be using. Its memory is recycled after the next write.
  let lastChunk: Uint8Array | undefined;
  const send = async (chunks: readonly Uint8Array[]): Promise<void> => {
    for (const chunk of chunks) {
      await target?.write(chunk);
      if (lastChunk) current?.out.recycle(lastChunk);
      lastChunk = target?.allowsChunkReuse ? chunk : undefined;
    }
  };
  const close = async (): Promise<void> => {
    await send(current?.out.takeAll() ?? []);
    await target?.close();
    if (lastChunk) current?.out.recycle(lastChunk);
    lastChunk = undefined;
    target = undefined;
  };
  try {
    for await (const batch of plan.replay()) {
      for (const { product, epoch, record } of batch) {
        if (current?.product !== product) {
          await close();
          const destination = await open(product);
          target = destination.target;
          current = startProduct(product, destination.compact, new Output(current?.out));
        }
        if (epoch) current.writer.write(epoch);
        else current.out.text(formatNavigationRecord(record, product.header.version));
        if (current.out.hasFullChunks) await send(current.out.takeFull());
      }
    }
    await close();
  } finally {
    await target?.abort();
  }
}

/** Writes the header of a product to `out`, and creates the writer for its epochs. */
function startProduct(product: Product, compact: boolean, out: Output): ProductWriter {
  const { header, stampTime, versionLabel, notCompactBecause } = product;
  if (compact && notCompactBecause) throw new BadDataError("does-not-fit", `${notCompactBecause}; write plain RINEX`);
  if (compact) out.text(formatCompactHeader(compactVersionFor(header.version), PROGRAM, stampTime));
  out.text(formatHeader(header, versionLabel));
  const ObservationWriter = compact ? CompactWriter : TextWriter;
  const Writer = header.kind === "met" ? MeteoWriter : ObservationWriter;
  return { product, out, writer: new Writer(out, header.version) };
}
