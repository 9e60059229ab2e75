import type { JSX } from "preact";
import { formatAntenna } from "../../core/archive/documents/equipment.ts";
import type { IndexRecord } from "../../core/archive/documents/index-record.ts";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { ListedStation } from "../api/stations.ts";
import { Completeness, Facts, type FactValues, FileLink, OriginalLink, Section, Tag } from "./components.tsx";
import { Fetched } from "./fetching.tsx";
import { FindingTable } from "./finding-table.tsx";
import { formatCount, formatDuration, formatPercent, formatSize, formatTime } from "./format.ts";
import { NameHistory } from "./history.tsx";
import { buildUrl } from "./location.ts";
import { isBackfill, latencySecondsOf } from "./measures.ts";
import { SkyPlot } from "./sky-plot.tsx";
import { StationTerms } from "./station-terms.tsx";
import { Table } from "./table.tsx";
import { UnpublishedFile } from "./unpublished-file.tsx";

/** The number of equal intervals into which the index record's `timeline` divides a file's period. */
const TIMELINE_BINS = 96;

/** Shows the index record of a file. If nothing is published under the name, it shows only the name's history. */
export function FilePage({ name }: { name: string }): JSX.Element {
  return (
    <Fetched<IndexRecord> path={`/api/files/${name}`} missing={<UnpublishedFile name={name} />}>
      {(record) => <FileDetails record={record} />}
    </Fetched>
  );
}

function FileDetails({ record }: { record: IndexRecord }): JSX.Element {
  const { name, findings, gaps, gapCount, missingParts, parts, quality, timeline, metadataDifferences } = record;
  return (
    <>
      <div class="title">
        <h1 class="code">{name}</h1>
        <span class="actions">
          <a class="button" href={`/api/files/${name}`}>
            Record as JSON
          </a>
          {record.receipt && (
            <Fetched<Receipt> path={`/api/receipts/${record.receipt}`} loading={<span />} missing={<span />}>
              {(receipt) => (
                <OriginalLink receipt={receipt} isButton>
                  Original
                </OriginalLink>
              )}
            </Fetched>
          )}
          <a class="button" href={`/api/plain/${name}`}>
            Plain text
          </a>
          {record.type === "obs" && (
            <a
              class="button"
              href={buildUrl("/download", { station: record.station, from: record.periodStart, to: record.periodEnd })}
            >
              Other span or format
            </a>
          )}
          <a class="button primary" href={`/api/files/${name}/download`}>
            Download
          </a>
        </span>
      </div>
      <div class="columns">
        <Section title="Data">
          <Facts facts={dataFacts(record)} />
        </Section>
        <Section title="Header">
          <Facts facts={headerFacts(record)} />
        </Section>
      </div>
      {record.madeBy.kind !== "network" && (
        <Fetched<ListedStation[]> path={buildUrl("/api/stations", { station: record.station })} loading={<span />}>
          {([station]) => station && <StationTerms station={station} />}
        </Fetched>
      )}
      <NameHistory name={name} isMade={!record.receipt} />
      {metadataDifferences.length > 0 && (
        <Section title="Differences from the site log">
          <Table
            titles={["Item", "Header", "Site log"]}
            rows={metadataDifferences.map(({ item, header, log }) => [item, header, log])}
          />
        </Section>
      )}
      <Section title="Findings">
        {findings.length === 0 ? (
          <p class="quiet">
            None
            {record.warnings > 0 && ` of its own; its parts have ${formatCount(record.warnings, "warning")}`}.
          </p>
        ) : (
          <FindingTable findings={findings} />
        )}
      </Section>
      {timeline.length > 0 && (
        <Section title="Satellites">
          <Timeline record={record} />
        </Section>
      )}
      <div class="columns">
        {record.orbits && (
          <Section title="Sky plot">
            <SkyPlot key={record.sha256} name={name} />
          </Section>
        )}
        {quality && (
          <Section title={`Signal quality (${quality.clockJumps} clock jumps)`}>
            <p class="quiet">
              These values have no elevation mask, so they include the lowest satellites.
              {record.sky &&
                ` The quality report also gives values above a mask of ${record.sky.mask}°, which usually show less multipath and fewer slips.`}
            </p>
            <Table
              titles={["Signal", "Strength", "Multipath, m", "Slips", "Obs. per slip"]}
              numericColumns={[1, 2, 3, 4]}
              rows={quality.signals.map((each) => [
                `${each.system} ${each.signal}`,
                each.strength?.toFixed(1),
                each.multipath?.toFixed(2),
                each.slips,
                each.observationsPerSlip,
              ])}
            />
          </Section>
        )}
        {gaps.length + missingParts.length > 0 && (
          <Section title={gapCount > gaps.length ? `Gaps (the first ${gaps.length} of ${gapCount})` : "Gaps"}>
            <Table
              titles={["From", "Until", "Missing"]}
              rows={
                gaps.length > 0
                  ? gaps.map((gap) => [formatTime(gap.since), formatTime(gap.until), `${gap.epochs} epochs`])
                  : missingParts.map((gap) => [formatTime(gap.since), formatTime(gap.until), "missing part"])
              }
            />
          </Section>
        )}
        {parts.length > 0 && (
          <Section title="Made from">
            <ul class="plain">
              {parts.map((part) => (
                <li key={part.name}>
                  <FileLink name={part.name} />
                </li>
              ))}
            </ul>
          </Section>
        )}
      </div>
    </>
  );
}

function dataFacts(record: IndexRecord): FactValues {
  const { sky, orbits, uploadedAt, periodEnd } = record;
  const latency = latencySecondsOf({ uploadedAt, end: Date.parse(periodEnd) / 1000 });
  return {
    Station:
      record.madeBy.kind === "network" ? (
        "the whole network"
      ) : (
        <a href={`/stations/${record.station}`}>{record.station}</a>
      ),
    Epochs: `${record.epochs.toLocaleString("en")}${record.intervalSeconds ? `, every ${record.intervalSeconds} s` : ""}`,
    Span: `${formatTime(record.firstEpoch)} to ${formatTime(record.lastEpoch)} ${record.timeSystem}`,
    Complete: <Completeness share={record.completeness} />,
    Observed:
      sky && sky.expected > 0 && `${formatPercent(sky.observed / sky.expected)} of what is expected above ${sky.mask}°`,
    "Solved position":
      sky?.position?.offset !== undefined && `${sky.position.offset.toFixed(1)} m from the header's position`,
    Orbits: orbits && <FileLink name={orbits.name} />,
    Systems: record.systems.join(" "),
    Version:
      record.version.toFixed(2) + (record.convertedFrom ? `, converted from ${record.convertedFrom.toFixed(2)}` : ""),
    Origin: record.receipt ? (
      <a href={`/uploads/${record.receipt}`}>uploaded {formatTime(record.uploadedAt)} UTC</a>
    ) : (
      record.origin
    ),
    "Made again": record.remadeAt && `${formatTime(record.remadeAt)} UTC`,
    Latency:
      record.origin !== "derived" && (isBackfill(latency) ? "not meaningful for a backfill" : formatDuration(latency)),
    Size: formatSize(record.size),
    "SHA-256": <span class="code">{record.sha256}</span>,
  };
}

function headerFacts({ receiver, antenna, position, meta, metadataStatus, type }: IndexRecord): FactValues {
  const { site, file } = meta as Partial<Record<"site" | "file", Record<string, string>>>;
  const joinPresent = (...items: Array<string | undefined>): string => items.filter(Boolean).join(", ");
  return {
    Marker: joinPresent(site?.name, site?.number),
    Agency: joinPresent(site?.observer, site?.agency),
    Receiver: receiver && joinPresent(receiver.model, receiver.firmware, receiver.serial && `no. ${receiver.serial}`),
    Antenna:
      antenna && joinPresent(formatAntenna(antenna.model, antenna.radome), antenna.serial && `no. ${antenna.serial}`),
    "Up, east, north":
      antenna &&
      antenna.up !== null &&
      `${[antenna.up, antenna.east, antenna.north].map((metres) => metres?.toFixed(4)).join(", ")} m`,
    Position:
      position &&
      `${position.latitude.toFixed(6)}°, ${position.longitude.toFixed(6)}°, ${position.height.toFixed(1)} m`,
    Program: joinPresent(file?.pgm, file?.pgm_runby),
    "Site log": type === "obs" && <Tag word={metadataStatus} />,
  };
}

/** Shows as bars when each satellite was observed, with one column for each satellite system. */
function Timeline({ record: { timeline, systems, periodStart, periodEnd } }: { record: IndexRecord }): JSX.Element {
  const start = Date.parse(periodStart);
  const end = Date.parse(periodEnd);
  const ticks = [0, 1, 2, 3, 4].map((quarter) =>
    new Date(start + ((end - start) * quarter) / 4).toISOString().slice(11, 16),
  );
  // `bins` is a hexadecimal bit mask with one bit for each interval. Each run of set bits becomes one rectangle.
  const barsPath = (bins: string): string => {
    const bits = BigInt(`0x${bins}`).toString(2).padStart(TIMELINE_BINS, "0");
    return [...bits.matchAll(/1+/g)].map((run) => `M${run.index} 0h${run[0].length}v1H${run.index}z`).join("");
  };
  return (
    <div class="timeline">
      {systems.map((system) => (
        <div key={system}>
          <div class="ticks">
            {ticks.map((tick, index) => (
              <span key={index}>{tick}</span>
            ))}
          </div>
          {timeline
            .filter(({ satellite }) => satellite[0] === system)
            .map(({ satellite, bins }) => (
              <div class="track" key={satellite}>
                <span class="code">{satellite}</span>
                <svg
                  viewBox={`0 0 ${TIMELINE_BINS} 1`}
                  preserveAspectRatio="none"
                  role="img"
                  aria-label={`When ${satellite} was observed`}
                >
                  <path d={barsPath(bins)} />
                </svg>
              </div>
            ))}
        </div>
      ))}
    </div>
  );
}
