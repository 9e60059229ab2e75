import type { JSX } from "preact";
import type { Row } from "../../core/archive/catalog/row.ts";
import type { Page } from "../../core/archive/catalog/search.ts";
import type { Station as StationEntry } from "../../core/archive/catalog/update.ts";
import { Fetched } from "./fetching.tsx";
import { DAY_MILLISECONDS, date } from "./format.ts";
import { address } from "./location.ts";
import { Facts, Section, Table } from "./parts.tsx";
import { FileTable } from "./search.tsx";

const VIEWS = {
  "01D": { days: 366, label: "A year of days" },
  "01H": { days: 14, label: "Two weeks of hours" },
  "15M": { days: 3, label: "Three days of quarter hours" },
};
const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [640, 170, 52, 14, 22];

const MEASURES: ReadonlyArray<readonly [string, (row: Row) => number | null]> = [
  ["Code multipath, m", (row) => row.multipath],
  ["Signal strength, dB-Hz", (row) => row.strength],
  ["Observations per slip", (row) => row.observationsPerSlip],
  ["Completeness, %", (row) => (row.completeness === null ? null : row.completeness * 100)],
];

interface Change {
  start: number;
  what: string;
}

export function Station({ name, query }: { name: string; query: Readonly<Record<string, string>> }): JSX.Element {
  return (
    <Fetched<StationEntry[]> path="/api/stations">
      {(stations) => {
        const entry = stations.find(({ station }) => station.startsWith(name.toUpperCase()));
        if (!entry) return <p class="note">The archive has no station “{name}”.</p>;
        const { station, first, last, latest } = entry;
        const period = (
          query.period in VIEWS
            ? query.period
            : last - first < 3 * 86_400 && latest.period in VIEWS
              ? latest.period
              : "01D"
        ) as keyof typeof VIEWS;
        const from = date(last * 1000 - VIEWS[period].days * DAY_MILLISECONDS);
        return (
          <>
            <div class="title">
              <h1>{station}</h1>
              <span class="actions">
                {Object.entries(VIEWS).map(([code, { label }]) => (
                  <a key={code} class="button" aria-current={code === period} href={`?period=${code}`}>
                    {label}
                  </a>
                ))}
                <a class="button" href={address("/search", { station })}>
                  All files
                </a>
              </span>
            </div>
            <Facts
              facts={{
                Data: `${date(first * 1000)} to ${date(last * 1000 - 1)}`,
                Receiver: `${latest.receiver} ${latest.firmware}`.trim(),
                Antenna: latest.antenna,
              }}
            />
            <Fetched<Page> path={address("/api/files", { station, type: "obs", period, from, limit: "2000" })}>
              {({ rows }) =>
                rows.length > 0 ? (
                  <Quality rows={mainStream(rows)} />
                ) : (
                  <p class="note">It has no observation files of this period.</p>
                )
              }
            </Fetched>
          </>
        );
      }}
    </Fetched>
  );
}

/** Rates differ in what they show, so the stream with the most files is plotted. Others fill in, as after an upgrade. */
function mainStream(rows: readonly Row[]): Row[] {
  const streamOf = ({ name }: Row): string => name.replace(/_\d{11}/, "");
  const streams = [...new Set(rows.map(streamOf))].map((stream) => rows.filter((row) => streamOf(row) === stream));
  const byStart = new Map(
    streams.sort((a, b) => a.length - b.length).flatMap((stream) => stream.map((row) => [row.start, row])),
  );
  return rows.filter((row) => byStart.get(row.start) === row);
}

function Quality({ rows }: { rows: readonly Row[] }): JSX.Element {
  const changes = rows.slice(1).flatMap((row, index): Change[] => {
    const changed = (["receiver", "firmware", "antenna"] as const).filter((item) => row[item] !== rows[index][item]);
    return changed.length > 0
      ? [{ start: row.start, what: changed.map((item) => `${item} ${rows[index][item]} → ${row[item]}`).join(", ") }]
      : [];
  });
  return (
    <>
      <div class="columns">
        {MEASURES.map(([title, measure]) => (
          <Section key={title} title={title}>
            <Plot title={title} rows={rows} measure={measure} changes={changes} />
          </Section>
        ))}
      </div>
      {changes.length > 0 && (
        <Section title="Equipment changes">
          <Table
            head={["Mark", "From", "Change"]}
            rows={changes.map(({ start, what }, index) => [index + 1, moment(start), what])}
          />
        </Section>
      )}
      <Section title="Latest files">
        <FileTable rows={rows.slice(-10).reverse()} />
      </Section>
    </>
  );
}

function moment(second: number): string {
  return new Date(second * 1000).toISOString().slice(0, 16).replace("T", " ").replace(" 00:00", "");
}

function Plot({
  title,
  rows,
  measure,
  changes,
}: {
  title: string;
  rows: readonly Row[];
  measure(row: Row): number | null;
  changes: readonly Change[];
}): JSX.Element {
  const points = rows.flatMap((row) => (measure(row) === null ? [] : [{ row, value: measure(row) as number }]));
  if (points.length === 0) return <p class="quiet">Not measured for these files.</p>;
  const values = points.map(({ value }) => value);
  const spread = Math.max(Math.max(...values) - Math.min(...values), Math.max(...values) / 10, 0.01);
  const step = 10 ** Math.floor(Math.log10(spread));
  const low = Math.max(0, Math.floor((Math.max(...values) - spread) / step) * step);
  const high = Math.max(low + step, Math.ceil(Math.max(...values) / step) * step);
  const [start, end] = [rows[0].start, rows[rows.length - 1].end];
  const x = (second: number): number => LEFT + ((second - start) / (end - start)) * (WIDTH - LEFT - 6);
  const y = (value: number): number => HEIGHT - BOTTOM - ((value - low) / (high - low)) * (HEIGHT - BOTTOM - TOP);
  return (
    <svg class="plot" viewBox={`0 0 ${WIDTH} ${HEIGHT}`} role="img" aria-label={`${title} over time`}>
      {[low, (low + high) / 2, high].map((value) => (
        <g key={value}>
          <path class="rule" d={`M${LEFT} ${y(value)}H${WIDTH}`} />
          <text x={LEFT - 6} y={y(value) + 4} text-anchor="end">
            {Number(value.toPrecision(4))}
          </text>
        </g>
      ))}
      <text x={LEFT} y={HEIGHT - 4}>
        {moment(start)}
      </text>
      <text x={WIDTH} y={HEIGHT - 4} text-anchor="end">
        {moment(end)}
      </text>
      {changes.map(({ start, what }, index) => (
        <g class="change" key={start}>
          <title>{what}</title>
          <path d={`M${x(start)} 0V${HEIGHT - BOTTOM}`} />
          <text x={x(start) + 4} y={10}>
            {index + 1}
          </text>
        </g>
      ))}
      {points.map(({ row, value }) => (
        <circle key={row.name} cx={x((row.start + row.end) / 2)} cy={y(value)} r={points.length > 100 ? 1.8 : 3}>
          <title>{`${moment(row.start)}: ${Number(value.toPrecision(4))}`}</title>
        </circle>
      ))}
    </svg>
  );
}
