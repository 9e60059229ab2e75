import type { JSX } from "preact";
import { findProblems } from "../../core/archive/operate/problems.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import { ConcernCard } from "./concern-card.tsx";
import { type Concern, listConcerns } from "./concerns.tsx";
import { Fetched } from "./fetching.tsx";
import { formatCount, formatDayOfYear, formatMinute } from "./format.ts";
import type { Query } from "./location.ts";
import { endedOpenDays, WaitingDays } from "./missing-hours.tsx";
import { Network } from "./network.tsx";

/** The operator's first page. It shows what needs the operator's attention and the state of the stations, from one API request. */
export function TodayPage({ query }: { query: Query }): JSX.Element {
  return (
    <Fetched<Status> path="/api/status">
      {(status) => {
        const problems = findProblems(status);
        const concerns = listConcerns(status, problems);
        const waitingDays = endedOpenDays(status);
        const open = concerns.filter((concern) => concern.count > 0);
        const hasCards = open.length + waitingDays.length > 0;
        return (
          <>
            <Headline status={status} problemCount={problems.total} />
            <ul class="tally">{concerns.map(renderTile)}</ul>
            <div class={hasCards ? "today" : "today calm"}>
              {hasCards && (
                <div>
                  {open.map((concern) => (
                    <ConcernCard key={concern.id} concern={concern} />
                  ))}
                  {waitingDays.length > 0 && <WaitingDays days={waitingDays} />}
                </div>
              )}
              <Network stations={status.stations} concerns={open} query={query} />
            </div>
          </>
        );
      }}
    </Fetched>
  );
}

function Headline({ status, problemCount }: { status: Status; problemCount: number }): JSX.Element {
  const { stations, waiting } = status;
  const monitored = stations.filter(({ state }) => state !== "past");
  const reporting = monitored.filter(({ state }) => state === "reporting").length;
  const now = new Date().toISOString();
  return (
    <div class="title">
      <h1>
        {problemCount > 0 ? `${formatCount(problemCount, "problem needs", "problems need")} attention` : "All is well"}
      </h1>
      <span>
        {monitored.length > 0
          ? `${reporting} of ${formatCount(monitored.length, "station")} reporting`
          : "No station is monitored, because none is sending live data"}
        {waiting > 0 && `, ${formatCount(waiting, "upload")} being ingested`}
      </span>
      <span class="actions quiet">
        {formatMinute(now)} UTC, day {formatDayOfYear(now)}
      </span>
    </div>
  );
}

function renderTile({ id, nouns: [singular, plural], count, urgent }: Concern): JSX.Element {
  const classIfOpen = urgent ? "urgent" : "open";
  return (
    <li key={id} class={count === 0 ? "clear" : classIfOpen}>
      {count > 0 ? (
        <a href={`#${id}`}>
          <b>{count.toLocaleString("en")}</b> {count === 1 ? singular : plural}
        </a>
      ) : (
        <span>
          <b aria-hidden="true">✓</b> no {plural}
        </span>
      )}
    </li>
  );
}
