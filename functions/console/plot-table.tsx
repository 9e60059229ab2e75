import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Row } from "../../core/archive/catalog/row.ts";
import { formatDateOrMinute } from "./format.ts";
import { formatPlotValue, type Measure } from "./plot.tsx";
import { Table } from "./table.tsx";

/** The values of the plots and the links of their points, for readers who use a screen reader or only a keyboard. */
export function PlotTable({ measures, rows }: { measures: readonly Measure[]; rows: readonly Row[] }): JSX.Element {
  // The table has thousands of cells, so it is only rendered while it is open.
  const [isOpen, setOpen] = useState(false);
  const columns = measures
    .flatMap(({ title, series }) =>
      series.map(({ name, value }) => ({ title: name ? `${title}: ${name}` : title, value })),
    )
    .filter(({ value }) => rows.some((row) => Number.isFinite(value(row))));
  return (
    <section class="plot-table">
      <details onToggle={(event) => setOpen(event.currentTarget.open)}>
        <summary>The plots as a table</summary>
        {isOpen && (
          <Table
            titles={["File", ...columns.map(({ title }) => title)]}
            numericColumns={columns.map((_, index) => index + 1)}
            rowKeys={rows.map(({ name }) => name).reverse()}
            rows={rows.toReversed().map((row) => [
              <a key="file" href={`/files/${row.name}`}>
                {formatDateOrMinute(row.start)}
              </a>,
              ...columns.map(({ value }) => formatPlotValue(value(row) ?? NaN)),
            ])}
          />
        )}
      </details>
    </section>
  );
}
