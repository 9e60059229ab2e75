import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Status } from "../../core/archive/operate/status.ts";
import { type Concern, concernsOf } from "./concerns.tsx";
import { ConditionKey } from "./condition.tsx";
import { Fetched } from "./fetching.tsx";
import { count, dayOfYear, minute } from "./format.ts";
import type { Query } from "./location.ts";
import { Network } from "./network.tsx";

const SHOWN_AT_FIRST = 4;

/** What needs the operator, and how the stations are. It takes one request. */
export function Today({ query }: { query: Query }): JSX.Element {
  return (
    <Fetched<Status> path="/api/status">
      {(status) => {
        const concerns = concernsOf(status);
        const open = concerns.filter((concern) => concern.count > 0);
        const troubled = new Set(open.flatMap(({ stations = [] }) => stations));
        return (
          <>
            <Headline status={status} things={open.reduce((sum, concern) => sum + concern.count, 0)} />
            <ul class="tally">{concerns.map(tile)}</ul>
            <div class={open.length > 0 ? "today" : "today calm"}>
              {open.length > 0 && (
                <div>
                  {open.map((concern) => (
                    <Card key={concern.id} concern={concern} />
                  ))}
                </div>
              )}
              <Network stations={status.stations} troubled={troubled} query={query} />
            </div>
          </>
        );
      }}
    </Fetched>
  );
}

function Headline({ status: { stations, waiting }, things }: { status: Status; things: number }): JSX.Element {
  const watched = stations.filter(({ state }) => state !== "past");
  const reporting = watched.filter(({ state }) => state === "reporting").length;
  const now = new Date().toISOString();
  return (
    <div class="title">
      <h1>{things > 0 ? `${count(things, "thing needs", "things need")} you` : "All is well"}</h1>
      <span>
        {watched.length > 0
          ? `${reporting} of ${count(watched.length, "station")} reporting`
          : "No station is watched, since none is sending live data"}
        {waiting > 0 && `, ${count(waiting, "upload")} being taken in`}
      </span>
      <span class="actions quiet">
        {minute(now)} UTC, day {dayOfYear(now)}
      </span>
    </div>
  );
}

function tile({ id, nouns: [one, many], count: number, urgent }: Concern): JSX.Element {
  return (
    <li key={id} class={number === 0 ? "clear" : urgent ? "urgent" : "open"}>
      {number > 0 ? (
        <a href={`#${id}`}>
          <b>{number.toLocaleString("en")}</b> {number === 1 ? one : many}
        </a>
      ) : (
        <span>
          <b aria-hidden="true">✓</b> no {many}
        </span>
      )}
    </li>
  );
}

function Card({
  concern: {
    id,
    nouns: [, many],
    urgent,
    count: number,
    entries,
    page,
  },
}: {
  concern: Concern;
}): JSX.Element {
  const [all, setAll] = useState(false);
  const shown = all ? entries : entries.slice(0, SHOWN_AT_FIRST);
  return (
    <section id={id} class="concern">
      <h2>
        <ConditionKey condition={urgent ? "silent" : "troubled"} />
        {many[0].toUpperCase() + many.slice(1)}
      </h2>
      <ul class="plain">{shown}</ul>
      {number > shown.length &&
        (page ? (
          <a href={page}>See all {number.toLocaleString("en")}</a>
        ) : (
          <button type="button" onClick={() => setAll(true)}>
            Show all {number}
          </button>
        ))}
    </section>
  );
}
