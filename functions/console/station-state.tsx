import type { JSX } from "preact";
import { findProblems } from "../../core/archive/operate/problems.ts";
import type { Status } from "../../core/archive/operate/status.ts";
import { Metric, Section } from "./components.tsx";
import { conditionOf, listConcerns, SiteLogDifferences } from "./concerns.tsx";
import { CONDITIONS, ConditionIcon } from "./condition.tsx";
import { RetireButton } from "./decision-buttons.tsx";
import { Fetched } from "./fetching.tsx";
import { formatAge, formatCadence, formatDuration, formatMinute, formatPercent } from "./format.ts";

/** Shows a station's current state, its delivery statistics, and how its latest header differs from its site log. */
export function StationState({ station }: { station: string }): JSX.Element {
  return (
    <Fetched<Status> path="/api/status">
      {(network) => {
        const status = network.stations.find((each) => each.station === station);
        if (!status) return null;
        const concerns = listConcerns(network, findProblems(network)).filter(({ stations }) =>
          stations?.includes(station),
        );
        const condition = conditionOf(status, concerns);
        const { retired, lastEpoch, periodSeconds, latencySeconds, onTime, differences } = status;
        return (
          <>
            <section class="figures">
              <Metric title="State">
                <ConditionIcon condition={condition} />
                {retired ? "retired" : CONDITIONS[condition].label}
              </Metric>
              <Metric title="Data ends">{formatAge(lastEpoch)}</Metric>
              {periodSeconds !== null && <Metric title="Sends">{formatCadence(periodSeconds)}</Metric>}
              {latencySeconds !== null && (
                <Metric title="Median latency, 28 days">{formatDuration(latencySeconds)}</Metric>
              )}
              {onTime !== null && <Metric title="Within 10 min">{formatPercent(onTime)}</Metric>}
              <span class="actions">
                <RetireButton station={status} />
              </span>
              {condition === "troubled" && (
                <p class="quiet">It has {concerns.map(({ nouns: [singular] }) => `a ${singular}`).join(", ")}.</p>
              )}
              {retired && (
                <p class="quiet">
                  Retired {formatMinute(retired.time)} UTC{retired.reason && `: ${retired.reason}`}
                </p>
              )}
            </section>
            {differences.length > 0 && (
              <Section title="The latest header differs from the site log">
                <SiteLogDifferences differences={differences} />
              </Section>
            )}
          </>
        );
      }}
    </Fetched>
  );
}
