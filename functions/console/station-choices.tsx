import type { ComponentChildren, JSX } from "preact";
import type { Station } from "../../core/archive/catalog/stations.ts";
import { addDays, formatDate } from "./format.ts";
import { buildUrl, navigate, type Query } from "./location.ts";
import { countShownDays, DATE_LIMITS, listPeriods, type StationView, TYPE_LABELS } from "./station-view.ts";

interface StepProps {
  label?: string;
  isAvailable: boolean;
  onStep(): void;
  children: ComponentChildren;
}

/** A button that steps through time. It is never removed or `disabled`, because it would then lose the focus. */
export function StepButton({ label, isAvailable, onStep, children }: StepProps): JSX.Element {
  return (
    <button
      type="button"
      class="step"
      aria-label={label}
      aria-disabled={!isAvailable}
      onClick={() => isAvailable && onStep()}
    >
      {children}
    </button>
  );
}

function listOptions(labels: Readonly<Record<string, string>>): JSX.Element[] {
  return Object.entries(labels).map(([value, label]) => (
    <option key={value} value={value}>
      {label}
    </option>
  ));
}

/** The controls that choose the type, the period and the time range of the files on a station's page. */
export function StationChoices({
  entry,
  view,
  query,
}: {
  entry: Station;
  view: StationView;
  query: Query;
}): JSX.Element {
  const { type, period, from, to, latestDay, problems } = view;
  const choose = (change: Record<string, string | undefined>): void =>
    navigate(buildUrl(location.pathname, { ...query, ...change }));
  // The day of the sky plot belongs to one time range.
  const endWith = (date: string | undefined): void => choose({ to: date, day: undefined });
  const laterEnd = addDays(to, countShownDays(period));
  return (
    <>
      <div class="filters station-choices">
        <label>
          Type
          <select value={type} onChange={(event) => choose({ type: event.currentTarget.value })}>
            {listOptions(TYPE_LABELS)}
          </select>
        </label>
        <label>
          Last day
          <input
            type="date"
            required
            {...DATE_LIMITS}
            value={to}
            onChange={({ currentTarget }) => currentTarget.validity.valid && endWith(currentTarget.value)}
          />
        </label>
        <label class="period">
          View
          <select value={period} onChange={(event) => choose({ period: event.currentTarget.value })}>
            {listOptions(listPeriods(entry.latest.period, period))}
          </select>
        </label>
        <StepButton isAvailable={from > formatDate(entry.first * 1000)} onStep={() => endWith(addDays(from, -1))}>
          ← Earlier
        </StepButton>
        <StepButton isAvailable={to < latestDay} onStep={() => endWith(laterEnd < latestDay ? laterEnd : undefined)}>
          Later →
        </StepButton>
        <StepButton isAvailable={Boolean(query.to)} onStep={() => endWith(undefined)}>
          Latest
        </StepButton>
      </div>
      <p class="quiet" role="status">
        {problems.map((problem) => `${problem} `)}
        Showing {from} to {to}.
      </p>
    </>
  );
}
