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

export interface Destination {
  target: Target;
  compact: boolean;
}

interface ProductWriter {
  product: Product;
  out: Output;
  writer: EpochWriter;
}

/** Streams a plan's products in turn. Each is opened when it starts, and closed when it is complete. */
export async function writeProducts(plan: Plan, open: (product: Product) => Promise<Destination>): Promise<void> {
  let current: ProductWriter | undefined;
  let target: Target | undefined;
  let lastChunk: Uint8Array | undefined;
  const send = async (chunks: readonly Uint8Array[]): Promise<void> => {
    for (const chunk of chunks) {
      await target?.write(chunk);
      if (lastChunk) current?.out.recycle(lastChunk);
      lastChunk = target?.releasesChunks ? chunk : undefined;
    }
  };
  const close = async (): Promise<void> => {
    await send(current?.out.takeAll() ?? []);
    await target?.close();
    if (lastChunk) current?.out.recycle(lastChunk);
    target = lastChunk = undefined;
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

function startProduct(product: Product, compact: boolean, out: Output): ProductWriter {
  const { header, stampTime, versionLabel, notCompactBecause } = product;
  if (compact && notCompactBecause) throw new BadDataError("does-not-fit", `${notCompactBecause}; write plain RINEX`);
  if (compact) out.text(formatCompactHeader(compactVersionFor(header.version), PROGRAM, stampTime));
  out.text(formatHeader(header, versionLabel));
  const Writer = header.kind === "met" ? MeteoWriter : compact ? CompactWriter : TextWriter;
  return { product, out, writer: new Writer(out, header.version) };
}
