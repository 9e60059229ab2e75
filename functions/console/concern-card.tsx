import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Concern } from "./concerns.tsx";
import { ConditionIcon } from "./condition.tsx";
import { capitalize } from "./format.ts";

const INITIAL_ENTRY_COUNT = 4;

export function ConcernCard({ concern }: { concern: Concern }): JSX.Element {
  const { id, nouns, urgent, count, entries, page } = concern;
  const [, plural] = nouns;
  const [showsAll, setShowsAll] = useState(false);
  const shown = showsAll ? entries : entries.slice(0, INITIAL_ENTRY_COUNT);
  return (
    <section id={id} class="concern">
      <h2>
        <ConditionIcon condition={urgent ? "silent" : "troubled"} />
        {capitalize(plural)}
      </h2>
      <ul class="plain">{shown}</ul>
      {count > shown.length &&
        (page ? (
          <a href={page}>See all {count.toLocaleString("en")}</a>
        ) : (
          <button type="button" onClick={() => setShowsAll(true)}>
            Show all {count}
          </button>
        ))}
    </section>
  );
}
