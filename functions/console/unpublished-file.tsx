// The page of a name under which nothing is published.

import type { JSX } from "preact";
import { dailyName, parseProductName, streamDayOf } from "../../core/archive/bucket/names.ts";
import type { History } from "../../core/archive/operate/history.ts";
import { Section } from "./components.tsx";
import { Fetched } from "./fetching.tsx";
import { formatUrlTime } from "./format.ts";
import { NameHistory } from "./history.tsx";
import { buildUrl } from "./location.ts";
import { hasRole } from "./session.ts";

export function UnpublishedFile({ name }: { name: string }): JSX.Element {
  return (
    <Fetched<History> path={`/api/files/${name}/history`} missing={<NameDetails name={name} />}>
      {/* The history has the current name, if the station was renamed. */}
      {(history) => <NameDetails name={history.name} history={history} />}
    </Fetched>
  );
}

function NameDetails({ name, history }: { name: string; history?: History }): JSX.Element {
  const isExpiredPart = Boolean(history?.expired);
  const isExpired = isExpiredPart || history?.uploads.at(-1)?.receipt.removed?.cause === "expired";
  return (
    <>
      <div class="title">
        <h1 class="code">{name}</h1>
        {!isExpired && (
          <span class="quiet">Nothing {!hasRole("operator") && "that you can see "}is published under this name.</span>
        )}
      </div>
      {isExpired && <ExpiryNotice name={name} isInDailyFile={isExpiredPart} />}
      <NameHistory name={name} />
    </>
  );
}

/** Leads to what the archive keeps of an expired file. */
function ExpiryNotice({ name, isInDailyFile }: { name: string; isInDailyFile: boolean }): JSX.Element {
  const { station, type, start, duration } = parseProductName(name);
  const span = { station, from: formatUrlTime(start), to: formatUrlTime(start + duration) };
  return (
    <Section title="This file has expired">
      <p>
        {isInDailyFile
          ? "The archive keeps the parts of a day only for a limited time. The daily file has all values of this one."
          : "The archive keeps high-rate data only for a limited time. It still has this data at one epoch in 30 s."}
      </p>
      <div class="button-row">
        {isInDailyFile && (
          <a class="button" href={`/files/${dailyName(streamDayOf(name))}`}>
            Daily file
          </a>
        )}
        {type === "obs" && (
          <a class="button primary" href={buildUrl("/download", span)}>
            Download this span
          </a>
        )}
      </div>
    </Section>
  );
}
