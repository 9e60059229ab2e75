// Writes products as Parquet files. A `Table` (table.ts) collects the rows of one row group and returns them as
// columns. epoch-table.ts has the table for observation and meteo data, and navigation-table.ts has the table for
// navigation records.

import type { ColumnSource, KeyValue, ParquetWriter, SchemaElement } from "hyparquet-writer";
import { timeSystem } from "../../../rinex/header/facts.ts";
import { decodeText } from "../../../rinex/header/header.ts";
import { formatHeader } from "../../../rinex/header/write.ts";
import type { Plan, Product } from "../../model/product.ts";
import { PROGRAM } from "../../model/stamp.ts";
import type { TypeOrder } from "../../select/types.ts";
import type { Target } from "../write/target.ts";
import { EpochTable } from "./epoch-table.ts";
import { NavigationTable } from "./navigation-table.ts";
import type { Column, Table } from "./table.ts";

type Library = typeof import("hyparquet-writer");
type Storage = readonly [
  element: Omit<SchemaElement, "name">,
  options: Pick<ColumnSource, "encoding" | "codec" | "statistics">,
];

const REQUIRED = { repetition_type: "REQUIRED" } as const;
const OPTIONAL = { repetition_type: "OPTIONAL" } as const;

/**
 * How each type of column is stored. The encodings are explicit, because the library takes longer to choose an encoding
 * than to write the data. Only the time column has statistics, because readers skip row groups only by time.
 */
const STORAGE: Readonly<Record<Column["type"], Storage>> = {
  // The time is not marked as "adjusted to UTC", so that no reader converts it to a local time zone.
  time: [
    { ...REQUIRED, type: "INT64", logical_type: { type: "TIMESTAMP", isAdjustedToUTC: false, unit: "NANOS" } },
    { encoding: "RLE_DICTIONARY", statistics: true },
  ],
  long: [{ ...REQUIRED, type: "INT64" }, { encoding: "RLE_DICTIONARY" }],
  text: [{ ...OPTIONAL, type: "BYTE_ARRAY", converted_type: "UTF8" }, {}],
  real: [{ ...OPTIONAL, type: "DOUBLE" }, { encoding: "PLAIN" }],
  // Compressing these columns would take 20 % more time, and save only an eighth of their size.
  noisy: [
    { ...OPTIONAL, type: "DOUBLE" },
    { encoding: "PLAIN", codec: "UNCOMPRESSED" },
  ],
  digit: [{ ...REQUIRED, type: "INT32", converted_type: "UINT_8" }, { encoding: "DELTA_BINARY_PACKED" }],
};

/** Writes each product of a plan as a Parquet file, one after the other. */
export async function writeParquet(
  plan: Plan,
  order: TypeOrder,
  open: (product: Product) => Promise<Target>,
): Promise<void> {
  const library = await import("hyparquet-writer");
  let file: ParquetFile | undefined;
  try {
    for await (const batch of plan.replay()) {
      for (const item of batch) {
        if (file?.product !== item.product) {
          await file?.close();
          file = undefined;
          const { product } = item;
          const table = product.header.kind === "nav" ? new NavigationTable() : new EpochTable(product, order);
          file = new ParquetFile(library, product, table, await open(product));
        }
        if (file.table.isFull) await file.writeRowGroup();
        file.table.add(item);
      }
    }
    await file?.close();
  } catch (error) {
    await file?.target.abort();
    throw error;
  }
}

class ParquetFile {
  readonly product: Product;
  readonly target: Target;
  readonly table: Table;
  private readonly library: Library;
  private readonly bytes: InstanceType<Library["ByteWriter"]>;
  private writer?: ParquetWriter;

  constructor(library: Library, product: Product, table: Table, target: Target) {
    this.library = library;
    this.product = product;
    this.target = target;
    this.table = table;
    this.bytes = new library.ByteWriter();
  }

  async writeRowGroup(): Promise<void> {
    const columns = this.table.takeColumns();
    this.writer ??= new this.library.ParquetWriter({
      writer: this.bytes,
      schema: [
        { name: "rinex", num_children: columns.length },
        ...columns.map(({ name, type }) => ({ name, ...STORAGE[type][0] })),
      ],
      kvMetadata: metadataOf(this.product),
      createdBy: PROGRAM,
      statistics: false,
    });
    const columnData = columns.map((column) => ({
      name: column.name,
      ...STORAGE[column.type][1],
      get data() {
        return column.cells();
      },
    }));
    await this.writer.write({ columnData, rowGroupSize: Infinity, pageSize: 0 });
    await this.flush();
  }

  async close(): Promise<void> {
    await this.writeRowGroup();
    await this.writer?.finish();
    await this.flush();
    await this.target.close();
  }

  private async flush(): Promise<void> {
    const chunk = new Uint8Array(this.bytes.getBuffer());
    this.bytes.index = 0;
    await this.target.write(chunk);
  }
}

function metadataOf({ header, versionLabel }: Product): KeyValue[] {
  const lines = formatHeader(header, versionLabel).split("\n");
  return [
    { key: "rinex_header", value: lines.map(decodeText).join("\n") },
    ...(header.kind === "nav" ? [] : [{ key: "time_system", value: timeSystem(header) }]),
  ];
}
