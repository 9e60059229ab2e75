import type { JSX } from "preact";
import type { IndexRecord } from "../../core/archive/documents/index-record.ts";
import { Fetched } from "./fetching.tsx";
import { duration, percent, size, time } from "./format.ts";
import { NameHistory } from "./history.tsx";
import { latencyOf } from "./measures.ts";
import { Completeness, Facts, FileLink, Section, Tag } from "./parts.tsx";
import { SkyPlot } from "./sky.tsx";
import { Table } from "./table.tsx";

const BINS = 96;

export function File({ name }: { name: string }): JSX.Element {
  const missing = (
    <>
      <div class="title">
        <h1 class="code">{name}</h1>
        <span class="quiet">Nothing is published under this name.</span>
      </div>
      <NameHistory name={name} />
    </>
  );
  return (
    <Fetched<IndexRecord> path={`/api/files/${name}`} missing={missing}>
      {(record) => <Record record={record} />}
    </Fetched>
  );
}

function Record({ record }: { record: IndexRecord }): JSX.Element {
  const { name, findings, gaps, gapCount, missingParts, parts, quality, timeline, metadataDifferences } = record;
  return (
    <>
      <div class="title">
        <h1 class="code">{name}</h1>
        <span class="actions">
          <a class="button" href={`/api/files/${name}`}>
            Record
          </a>
          {record.receipt && (
            <a class="button" href={`/api/receipts/${record.receipt}/original`}>
              Original
            </a>
          )}
          <a class="button" href={`/api/plain/${name}`}>
            Plain text
          </a>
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
      <NameHistory name={name} />
      {metadataDifferences.length > 0 && (
        <Section title="Differences from the site log">
          <Table
            head={["Item", "Header", "Site log"]}
            rows={metadataDifferences.map(({ item, header, log }) => [item, header, log])}
          />
        </Section>
      )}
      <Section title="Findings">
        {findings.length === 0 ? (
          <p class="quiet">
            None
            {record.warnings > 0 &&
              ` of its own; its parts have ${record.warnings} warning${record.warnings > 1 ? "s" : ""}`}
            .
          </p>
        ) : (
          <Table
            head={["Severity", "Code", "Line", "Message"]}
            numbers={[2]}
            rows={findings.map(({ severity, code, line, message }) => [
              <Tag key="" word={severity} />,
              code,
              line,
              message,
            ])}
          />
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
            <Table
              head={["Signal", "Strength", "Multipath, m", "Slips", "Obs. per slip"]}
              numbers={[1, 2, 3, 4]}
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
              head={["From", "Until", "Missing"]}
              rows={
                gaps.length > 0
                  ? gaps.map((gap) => [time(gap.since), time(gap.until), `${gap.epochs} epochs`])
                  : missingParts.map((gap) => [time(gap.since), time(gap.until), "no part"])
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

function dataFacts(record: IndexRecord): Parameters<typeof Facts>[0]["facts"] {
  const { sky, orbits, uploadedAt, periodEnd } = record;
  return {
    Station:
      record.madeBy.kind === "network" ? (
        "the whole network"
      ) : (
        <a href={`/stations/${record.station}`}>{record.station}</a>
      ),
    Epochs: `${record.epochs.toLocaleString("en")}${record.intervalSeconds ? `, every ${record.intervalSeconds} s` : ""}`,
    Span: `${time(record.firstEpoch)} to ${time(record.lastEpoch)} ${record.timeSystem}`,
    Complete: <Completeness share={record.completeness} />,
    Observed:
      sky && sky.expected > 0 && `${percent(sky.observed / sky.expected)} of what is expected above ${sky.mask}°`,
    "Solved position": sky?.position?.offset !== undefined && `${sky.position.offset.toFixed(1)} m from the header's`,
    Orbits: orbits && <FileLink name={orbits.name} />,
    Systems: record.systems.join(" "),
    Version:
      record.version.toFixed(2) + (record.convertedFrom ? `, converted from ${record.convertedFrom.toFixed(2)}` : ""),
    Origin: record.receipt ? (
      <a href={`/api/receipts/${record.receipt}`}>uploaded {time(record.uploadedAt)} UTC</a>
    ) : (
      record.origin
    ),
    Latency: record.origin !== "derived" && duration(latencyOf({ uploadedAt, end: Date.parse(periodEnd) / 1000 })),
    Size: size(record.size),
    "SHA-256": <span class="code">{record.sha256}</span>,
  };
}

function headerFacts({
  receiver,
  antenna,
  position,
  meta,
  metadataStatus,
  type,
}: IndexRecord): Parameters<typeof Facts>[0]["facts"] {
  const { site, file } = meta as Partial<Record<"site" | "file", Record<string, string>>>;
  const list = (...items: Array<string | undefined>): string => items.filter(Boolean).join(", ");
  return {
    Marker: list(site?.name, site?.number),
    Agency: list(site?.observer, site?.agency),
    Receiver: receiver && list(receiver.model, receiver.firmware, receiver.serial && `no. ${receiver.serial}`),
    Antenna: antenna && list(`${antenna.model} ${antenna.radome}`.trim(), antenna.serial && `no. ${antenna.serial}`),
    "Up, east, north":
      antenna &&
      antenna.up !== null &&
      `${[antenna.up, antenna.east, antenna.north].map((metres) => metres?.toFixed(4)).join(", ")} m`,
    Position:
      position &&
      `${position.latitude.toFixed(6)}°, ${position.longitude.toFixed(6)}°, ${position.height.toFixed(1)} m`,
    Program: list(file?.pgm, file?.pgm_runby),
    "Site log": type === "obs" && <Tag word={metadataStatus} />,
  };
}

/** One column of bars for each system. */
function Timeline({ record: { timeline, systems, periodStart, periodEnd } }: { record: IndexRecord }): JSX.Element {
  const [start, end] = [Date.parse(periodStart), Date.parse(periodEnd)];
  const ticks = [0, 1, 2, 3, 4].map((quarter) =>
    new Date(start + ((end - start) * quarter) / 4).toISOString().slice(11, 16),
  );
  const bars = (bins: string): string =>
    [...BigInt(`0x${bins}`).toString(2).padStart(BINS, "0").matchAll(/1+/g)]
      .map((run) => `M${run.index} 0h${run[0].length}v1H${run.index}z`)
      .join("");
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
                  viewBox={`0 0 ${BINS} 1`}
                  preserveAspectRatio="none"
                  role="img"
                  aria-label={`When ${satellite} was observed`}
                >
                  <path d={bars(bins)} />
                </svg>
              </div>
            ))}
        </div>
      ))}
    </div>
  );
}
