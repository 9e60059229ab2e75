import type { JSX } from "preact";
import type { Status } from "../../core/archive/operate/status.ts";
import { Differences } from "./concerns.tsx";
import { ConditionKey } from "./condition.tsx";
import { Retire } from "./decide.tsx";
import { Fetched } from "./fetching.tsx";
import { ago, duration, minute, percent, rhythm } from "./format.ts";
import { Figure, Section } from "./parts.tsx";

/** How a station is now. */
export function StationState({ station }: { station: string }): JSX.Element {
  return (
    <Fetched<Status> path="/api/status">
      {({ stations }) => {
        const own = stations.find((each) => each.station === station);
        if (!own) return null;
        const { state, retired, lastEpoch, periodSeconds, latencySeconds, onTime, differences } = own;
        return (
          <>
            <section class="figures">
              <Figure title="State">
                <ConditionKey condition={state} />
                {retired ? "retired" : state}
              </Figure>
              <Figure title="Data ends">{ago(lastEpoch)}</Figure>
              {periodSeconds !== null && <Figure title="Sends">{rhythm(periodSeconds)}</Figure>}
              {latencySeconds !== null && <Figure title="Median latency, 28 days">{duration(latencySeconds)}</Figure>}
              {onTime !== null && <Figure title="Within 10 min">{percent(onTime)}</Figure>}
              <span class="actions">
                <Retire station={own} />
              </span>
              {retired && (
                <p class="quiet">
                  Retired {minute(retired.time)} UTC{retired.reason && `: ${retired.reason}`}
                </p>
              )}
            </section>
            {differences.length > 0 && (
              <Section title="Its latest header differs from the site log">
                <Differences differences={differences} />
              </Section>
            )}
          </>
        );
      }}
    </Fetched>
  );
}
