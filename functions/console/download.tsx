// The download page, on which a user gets a cut: one file with a station's observations for a time span.

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { CutPreview } from "../../core/archive/jobs/cut-preview.ts";
import type { ListedStation } from "../api/stations.ts";
import { CommandLine } from "./command-line.tsx";
import { Section, StationLink } from "./components.tsx";
import { CHOICE_LABELS, type Choices, findStations, parseIsoTime, readChoices } from "./download-choices.ts";
import { DownloadForm } from "./download-form.tsx";
import { JobProgress } from "./download-job.tsx";
import { DownloadPreview, explainCutError } from "./download-preview.tsx";
import { DownloadButton } from "./download-result.tsx";
import { Fetched } from "./fetching.tsx";
import { formatDate } from "./format.ts";
import { buildUrl, type Query } from "./location.ts";
import { type MapMarker, StationMap } from "./map.tsx";
import { hasRole } from "./session.ts";
import { formatCurlDownload } from "./shell-line.ts";
import { describeEmbargo, isEmbargoed } from "./station-terms.tsx";

const MAX_LISTED_STATIONS = 40;

export function DownloadPage({ query }: { query: Query }): JSX.Element {
  return (
    <>
      <h1>Download</h1>
      <Fetched<ListedStation[]> path="/api/stations">
        {(stations) => <Download stations={stations.filter(({ latest }) => latest.type === "obs")} query={query} />}
      </Fetched>
    </>
  );
}

function Download({
  stations,
  query: { job, ...query },
}: {
  stations: readonly ListedStation[];
  query: Query;
}): JSX.Element {
  // On a phone, the map is far below the form that a click on it fills in.
  useEffect(() => {
    scrollTo(0, 0);
  }, [query.station]);
  if (stations.length === 0)
    return (
      <p class="note">
        <span>The archive has no observations yet.</span> <a href="/data/">Browse the folders</a>
      </p>
    );
  const matches = findStations(stations, query.station);
  const selected = matches.length === 1 ? matches[0] : undefined;
  const choices = readChoices(query, selected);
  const urlOf = (station: string): string => buildUrl("/download", { ...query, station });
  const markers = stations.flatMap(({ station, latest: { latitude, longitude } }): MapMarker[] => {
    if (latitude === null || longitude === null) return [];
    const isSelected = station === selected?.station;
    return [{ station, place: [longitude, latitude], condition: "reporting", href: urlOf(station), isSelected }];
  });
  return (
    <div class="download">
      <div>
        <Section title="One file for your time span">
          <DownloadForm stations={stations} choices={choices} query={query} />
          {selected && <DownloadButton choices={choices} />}
          {selected ? (
            <p class="quiet">
              <StationLink station={selected.station} /> has data from {formatDate(selected.first * 1000)} to{" "}
              {formatDate(selected.latest.end * 1000 - 1)}. Times are those of the data, usually GPS time.
            </p>
          ) : (
            <StationChoice text={choices.station} matches={matches} urlOf={urlOf} />
          )}
          {selected && isEmbargoed(selected) && <p class="caution">{describeEmbargo(selected)}</p>}
          {selected && (
            <Fetched<CutPreview>
              path={buildUrl("/api/cut/preview", choices)}
              labels={CHOICE_LABELS}
              renderError={(error) => explainCutError(error, choices, selected)}
            >
              {(preview) => <DownloadPreview preview={preview} choices={choices} />}
            </Fetched>
          )}
        </Section>
        {job && <JobProgress id={job} />}
        {selected && !job && <CurlLine choices={choices} />}
      </div>
      <div>
        {markers.length > 0 && (
          <Section title="Pick a station on the map">
            <StationMap markers={markers} showsConditions={false} />
          </Section>
        )}
        <Section title="Whole files">
          <p>
            <a href="/data/">The folders</a> have the files as they are published, by day and hour, with their
            checksums. You can mirror them with wget or lftp, or{" "}
            <a href={buildUrl("/search", { station: selected?.station })}>search for files</a>.
          </p>
        </Section>
      </div>
    </div>
  );
}

interface StationChoiceProps {
  text: string;
  matches: readonly ListedStation[];
  urlOf(station: string): string;
}

function StationChoice({ text, matches, urlOf }: StationChoiceProps): JSX.Element {
  if (matches.length === 0)
    return (
      <p class="note error" role="alert">
        <span>The archive has no observations of a station “{text}”.</span>
        <a href={buildUrl("/search", { station: text })}>Search for its other files</a>
      </p>
    );
  const omitted = matches.length - MAX_LISTED_STATIONS;
  return (
    <>
      <p role="status">{text ? `Several stations start with “${text}”. Pick one:` : "Pick a station:"}</p>
      <p class="button-row">
        {matches.slice(0, MAX_LISTED_STATIONS).map(({ station }) => (
          <a key={station} class="button code" href={urlOf(station)}>
            {station}
          </a>
        ))}
      </p>
      {omitted > 0 && <p class="quiet">Type the start of a name to find one of the other {omitted}.</p>}
    </>
  );
}

/** Returns whether the archive hides some of the chosen data from a caller without a key. Until that is known, it does. */
function useNeedsKey({ station, to }: Choices): boolean {
  const [publicEntry, setPublicEntry] = useState<ListedStation>();
  useEffect(() => {
    const probe = async (): Promise<void> => {
      const response = await fetch(buildUrl("/api/stations", { station }), { credentials: "omit" });
      if (response.ok) setPublicEntry((await response.json())[0]);
    };
    // If the request fails, the line keeps the option for the key.
    if (hasRole("reader")) probe().catch(() => {});
  }, [station]);
  if (!hasRole("reader")) return false;
  if (publicEntry?.station !== station) return true;
  return Boolean(publicEntry.embargoDays) && !(parseIsoTime(to) <= publicEntry.last);
}

function CurlLine({ choices }: { choices: Choices }): JSX.Element {
  const needsKey = useNeedsKey(choices);
  return (
    <Section title="The same from a script">
      <CommandLine line={formatCurlDownload(location.origin + buildUrl("/api/cut", choices), needsKey)} />
      <p class="quiet">
        {needsKey
          ? "This needs a key. Put yours into the shell variable RNX_ARCHIVE_TOKEN first."
          : "This needs no key."}{" "}
        The <a href="/reference#get-api-cut">API reference</a> explains the parameters.
      </p>
    </Section>
  );
}
