// The days that lack hours, as the page Today lists them.

import type { JSX } from "preact";
import { parseStream } from "../../core/archive/bucket/names.ts";
import type { GapFile } from "../../core/archive/catalog/gap-files.ts";
import { describeGapFile, formatHours, joinGapFiles } from "../../core/archive/operate/describe-gaps.ts";
import type { IncompleteDay } from "../../core/archive/operate/incomplete-days.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import { StationLink } from "./components.tsx";
import { renderEntry } from "./concern-entry.tsx";
import { DAY_MILLISECONDS, formatCount, formatDate, formatMinute } from "./format.ts";
import { buildUrl } from "./location.ts";
import { SweepButton } from "./maintenance-buttons.tsx";

const MAX_LISTED_SPANS = 3;
const MAX_LISTED_OPEN_DAYS = 4;

type DayOfStream = Pick<IncompleteDay, "stream" | "day" | "missing">;

function listMissingHours({ day, missing }: DayOfStream): string {
  const listed = missing.slice(0, MAX_LISTED_SPANS).map((span) => formatHours(span, day));
  return listed.join(", ") + (missing.length > listed.length ? ` and ${missing.length - listed.length} more` : "");
}

/** Says where the data of a gap is, as a link to that file. A held or withdrawn file can be brought back there. */
export function GapFileLink({ file, day, stream }: { file: GapFile; day: string; stream?: string }): JSX.Element {
  return (
    <>
      <a href={`/files/${file.name}`} title={file.name}>
        {formatHours(file, day)} {describeGapFile(file, stream)}
      </a>
      {file.state === "published" && `, so the daily file of ${stream} lacks it`}
    </>
  );
}

export function renderIncompleteDay(entry: IncompleteDay): JSX.Element {
  const { station, stream, day, files } = entry;
  const { type } = parseStream(stream);
  return renderEntry(
    stream + day,
    <>
      <StationLink station={station} /> {day === formatDate(Date.now()) ? "today" : day}
      {type !== "obs" && `, ${type}`}: {listMissingHours(entry)}
    </>,
    joinGapFiles(files).map((file) => (
      <div key={file.name}>
        <GapFileLink file={file} day={day} stream={stream} />
      </div>
    )),
    <>
      <HourStrip {...entry} />
      <a class="button" href="/upload">
        Upload
      </a>
    </>,
  );
}

/** Draws the missing spans on a strip that represents the 24 hours, and links to those hours. */
function HourStrip({ stream, day, missing }: DayOfStream): JSX.Element {
  const { station, type } = parseStream(stream);
  const shareOfDay = (milliseconds: number): number => Math.min(1, (milliseconds - Date.parse(day)) / DAY_MILLISECONDS);
  const spans = missing.map(({ since, until }) => [since, until].map((time) => shareOfDay(Date.parse(time))));
  return (
    <a
      class="strip-link"
      href={buildUrl("/availability", { step: "hour", from: day, station, type: type === "obs" ? "" : type })}
    >
      <svg
        class="strip"
        viewBox="0 0 1 1"
        preserveAspectRatio="none"
        role="img"
        aria-label={`Hours of ${station} on ${day}`}
      >
        <path class="passed" d={`M0 .3H${shareOfDay(Date.now())}v.4H0z`} />
        <path d={spans.map(([since, until]) => `M${since} 0H${until}V1H${since}z`).join("")} />
      </svg>
    </a>
  );
}

/** Returns the open days that are over, and wait for more parts. */
export function endedOpenDays({ openDays }: Status): Status["openDays"] {
  return openDays.filter(({ day, missing }) => missing.length > 0 && Date.parse(day) + DAY_MILLISECONDS <= Date.now());
}

/** Lists days that the archive will splice by itself. They need nothing, but the operator may not want to wait. */
export function WaitingDays({ days }: { days: Status["openDays"] }): JSX.Element {
  const entries = days.slice(0, MAX_LISTED_OPEN_DAYS).map((entry) =>
    renderEntry(
      entry.stream + entry.day,
      <>
        <span class="code">{entry.stream}</span> {entry.day}
      </>,
      `${formatCount(entry.parts, "part")}; lacks ${listMissingHours(entry)}. Waits until ${formatMinute(entry.spliceAt)} UTC.`,
      <HourStrip {...entry} />,
    ),
  );
  return (
    <section id="waiting-days" class="concern">
      <h2>Days that wait for more parts</h2>
      <ul class="plain">
        {entries}
        {renderEntry(
          "all",
          days.length > entries.length && "More days are waiting.",
          "Nothing needs to be done. The archive splices these days by itself, and again if a part arrives later.",
          <SweepButton
            label="Splice now"
            body={{ endedDays: true }}
            startedText="The days that are over are being spliced into daily files."
          />,
        )}
      </ul>
    </section>
  );
}
