// The download page, on which a user gets a cut: one file with a station's observations for a time span.

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Station } from "../../core/archive/catalog/stations.ts";
import type { CutPreview } from "../../core/archive/jobs/cut-preview.ts";
import { CommandLine } from "./command-line.tsx";
import { Section, StationLink } from "./components.tsx";
import { CHOICE_LABELS, type Choices, findStations, readChoices } from "./download-choices.ts";
import { DownloadForm } from "./download-form.tsx";
import { JobProgress } from "./download-job.tsx";
import { DownloadPreview, explainCutError } from "./download-preview.tsx";
import { DownloadButton } from "./download-result.tsx";
import { Fetched } from "./fetching.tsx";
import { formatDateOrMinute } from "./format.ts";
import { buildUrl, type Query } from "./location.ts";
import { type MapMarker, StationMap } from "./map.tsx";
import { formatCurlDownload } from "./shell-line.ts";

const MAX_LISTED_STATIONS = 40;

export function DownloadPage({ query }: { query: Query }): JSX.Element {
  return (
    <>
      <h1>Download</h1>
      <Fetched<Station[]> path="/api/stations">
        {(stations) => <Download stations={stations.filter(({ latest }) => latest.type === "obs")} query={query} />}
      </Fetched>
    </>
  );
}

function Download({ stations, query: { job, ...query } }: { stations: readonly Station[]; query: Query }): JSX.Element {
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
              <StationLink station={selected.station} /> has files from {formatDateOrMinute(selected.first)} until{" "}
              {formatDateOrMinute(selected.last)}. Times are those of the data, usually GPS time.
            </p>
          ) : (
            <StationChoice text={choices.station} matches={matches} urlOf={urlOf} />
          )}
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
  matches: readonly Station[];
  urlOf(station: string): string;
}

function StationChoice({ text, matches, urlOf }: StationChoiceProps): JSX.Element {
  if (matches.length === 0)
    return (
      <p class="note error" role="alert">
        The archive has no observations of a station “{text}”.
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

/** Returns whether the archive hides a station from a caller without a key. Until that is known, it returns true. */
function useNeedsKey(station: string): boolean {
  const [publicStation, setPublicStation] = useState<string>();
  useEffect(() => {
    const probe = async (): Promise<void> => {
      const response = await fetch(buildUrl("/api/stations", { station }), { credentials: "omit" });
      if (response.ok && (await response.json()).length > 0) setPublicStation(station);
    };
    // If the request fails, the line keeps the option for the key.
    probe().catch(() => {});
  }, [station]);
  return publicStation !== station;
}

function CurlLine({ choices }: { choices: Choices }): JSX.Element {
  const needsKey = useNeedsKey(choices.station);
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
