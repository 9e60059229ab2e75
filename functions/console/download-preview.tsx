// What the download page says about a cut before it is made: its gaps and orbits, or why it cannot be made.

import type { JSX } from "preact";
import type { Station } from "../../core/archive/catalog/stations.ts";
import type { CutPreview } from "../../core/archive/jobs/cut-preview.ts";
import { ApiError } from "./api-client.ts";
import { Facts, FileLink } from "./components.tsx";
import { type Choices, describeSystems, parseIsoTime } from "./download-choices.ts";
import { StartJobButton } from "./download-job.tsx";
import { formatCount, formatDuration, formatPercent, formatTime, formatUrlTime } from "./format.ts";
import { buildUrl } from "./location.ts";

type Gap = CutPreview["gaps"][number];

/** A longer list of gaps is folded. */
const MAX_UNFOLDED_GAPS = 5;

/** The longest cut that the API makes. */
const MAX_CUT_DAYS = 7;

const secondsOf = ({ since, until }: Gap): number => (Date.parse(until) - Date.parse(since)) / 1000;

export function DownloadPreview({ preview, choices }: { preview: CutPreview; choices: Choices }): JSX.Element {
  const { from, to, gaps, sources, systems, otherRates } = preview;
  const duration = secondsOf({ since: from, until: to });
  const missing = gaps.reduce((sum, gap) => sum + secondsOf(gap), 0);
  const percentOf = (gap: Gap): string => `${(100 * secondsOf(gap)) / duration}%`;
  const absentSystems = describeSystems([...choices.systems].filter((letter) => !systems.includes(letter)).join(""));
  const summary =
    gaps.length === 0
      ? "The data has no gaps."
      : `The data covers ${formatPercent(1 - missing / duration)} of the span, with ${formatCount(gaps.length, "gap")}.`;
  return (
    <div class="preview">
      <p role="status">
        <b>{preview.hasUnlistedGaps ? "The data has more gaps than are shown here." : summary}</b>
      </p>
      <div class="coverage" aria-hidden="true">
        {gaps.map((gap) => (
          <i key={gap.since} style={{ left: percentOf({ since: from, until: gap.since }), width: percentOf(gap) }} />
        ))}
      </div>
      <div class="coverage-ends quiet" aria-hidden="true">
        <span>{formatTime(from)}</span>
        <span>{formatTime(to)}</span>
      </div>
      <Facts
        facts={{
          Gaps: gaps.length > 0 && <GapList gaps={gaps} />,
          "Other rates":
            otherRates.length > 0 &&
            `In the gaps, there are files at ${otherRates.join(" and ")}. A slower rate can use them.`,
          Observations: `${describeSystems(systems)}, every ${preview.intervalSeconds} s${absentSystems && `. There are none of ${absentSystems}.`}`,
          Orbits: <Orbits preview={preview} isBundle={Boolean(choices.bundle)} />,
          "Site log": preview.hasSiteLog ? "Available" : "None",
          "Made of": (
            <details>
              <summary>{formatCount(sources.length, "file")}</summary>
              {sources.map((name) => (
                <div key={name}>
                  <FileLink name={name} />
                </div>
              ))}
            </details>
          ),
        }}
      />
    </div>
  );
}

export function GapList({ gaps }: { gaps: readonly Gap[] }): JSX.Element {
  const list = (
    <ul class="plain">
      {gaps.map((gap) => (
        <li key={gap.since}>
          {formatTime(gap.since)} until {formatTime(gap.until)} ({formatDuration(secondsOf(gap))})
        </li>
      ))}
    </ul>
  );
  if (gaps.length <= MAX_UNFOLDED_GAPS) return list;
  return (
    <details>
      <summary>{formatCount(gaps.length, "gap")}</summary>
      {list}
    </details>
  );
}

function Orbits({ preview, isBundle }: { preview: CutPreview; isBundle: boolean }): JSX.Element {
  const describeDay = (systems: string): string => {
    if (!systems) return "no navigation data";
    const lacking = describeSystems([...preview.systems].filter((letter) => !systems.includes(letter)).join(""));
    return describeSystems(systems) + (lacking && `, but not ${lacking}`);
  };
  return (
    <>
      <ul class="plain">
        {preview.navigation.map(({ day, systems }) => (
          <li key={day}>
            {day}: {describeDay(systems)}
          </li>
        ))}
      </ul>
      {!isBundle && preview.navigation.some(({ systems }) => systems) && (
        <span class="quiet">Tick “Bundle” to get them too.</span>
      )}
    </>
  );
}

/** Explains why a cut cannot be made, and offers what can be done instead. It returns undefined for other errors. */
export function explainCutError(error: Error, choices: Choices, station: Station): JSX.Element | undefined {
  if (!(error instanceof ApiError)) return undefined;
  const { code, limit, job } = error.body;
  if (code === "not-found")
    return (
      <p class="note error" role="alert">
        <span>{error.message}.</span>
        <a href={buildUrl("/download", { ...choices, from: undefined, to: undefined })}>Show the latest data</a>
      </p>
    );
  if (code !== "cut-too-large") return undefined;
  // The API proposes a job only to a caller who may start one.
  const span = job?.select ?? { station: choices.station, from: choices.from, to: choices.to, type: "obs" };
  const to = parseIsoTime(span.to);
  // The shorter span skips the time before the station's first file.
  const from = Math.max(parseIsoTime(span.from), station.first < to ? station.first : 0);
  // The limit in days is the only one that can be applied without knowing the sizes of the files.
  const shorter = Math.min(MAX_CUT_DAYS * 86_400, Math.ceil((to - from) / 120) * 60);
  return (
    <div class="alternatives">
      <p class="note error" role="alert">
        This is too much to make while you wait: {limit}.
      </p>
      <ul>
        {shorter > 0 && (
          <li>
            <a
              href={buildUrl("/download", { ...choices, from: formatUrlTime(from), to: formatUrlTime(from + shorter) })}
            >
              Shorten the span to {formatDuration(shorter)}
            </a>
            .
          </li>
        )}
        <li>
          <a href={buildUrl("/search", span)}>List the whole files</a> of this span, as they are published.
        </li>
        {job && (
          <li>
            Let a job make the observation files in the background, without a bundle.{" "}
            <StartJobButton job={job} choices={choices} />
          </li>
        )}
      </ul>
    </div>
  );
}
