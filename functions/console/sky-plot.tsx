import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Row } from "../../core/archive/catalog/row.ts";
import { Fetched } from "./fetching.tsx";
import { formatDate, formatDayOfYear } from "./format.ts";
import { buildUrl, navigate, type Query } from "./location.ts";
import { StepButton } from "./station-choices.tsx";

/**
 * Shows the sky plot of the day in the URL parameter `day`, coloured by the metric in `colour`. The default is the
 * latest day that has orbits.
 */
export function DailySkyPlot({ rows, query }: { rows: readonly Row[]; query: Query }): JSX.Element {
  const days = new Map(rows.filter(({ orbits }) => orbits).map((row) => [formatDate(row.start * 1000), row]));
  const dates = [...days.keys()];
  const day = query.day || dates[dates.length - 1];
  const row = days.get(day);
  const choose = (change: Record<string, string | undefined>): void =>
    navigate(buildUrl(location.pathname, { ...query, ...change }));
  const before = dates.findLast((each) => each < day);
  const after = dates.find((each) => each > day);
  return (
    <section>
      <div class="title">
        <h2>Sky plot{row && ` of day ${formatDayOfYear(day)}`}</h2>
        {day && (
          <span class="actions">
            <StepButton label="Day before" isAvailable={Boolean(before)} onStep={() => choose({ day: before })}>
              ←
            </StepButton>
            <select
              aria-label="Day of the sky plot"
              value={day}
              onChange={(event) => choose({ day: event.currentTarget.value })}
            >
              {[...new Set([...dates, day])]
                .sort()
                .reverse()
                .map((each) => (
                  <option key={each}>{each}</option>
                ))}
            </select>
            <StepButton label="Day after" isAvailable={Boolean(after)} onStep={() => choose({ day: after })}>
              →
            </StepButton>
          </span>
        )}
      </div>
      {row ? (
        <SkyPlot name={row.name} colour={query.colour} onColour={(colour) => choose({ colour })} />
      ) : (
        <p class="quiet">This needs a daily file, and navigation data of its day.</p>
      )}
    </section>
  );
}

interface ColourProps {
  /** The value of the radio button to check. Without a match, the report's own default applies. */
  colour?: string;
  onColour?(colour: string): void;
}

/** Shows the sky plot of a daily file. The plot is extracted from the file's HTML quality report. */
export function SkyPlot({ name, ...colourProps }: { name: string } & ColourProps): JSX.Element {
  const path = `/api/files/${name}/quality`;
  return (
    <>
      <Fetched<Document> path={path} once>
        {(report) => <ReportExcerpt report={report} {...colourProps} />}
      </Fetched>
      <a href={path}>The whole report, signal by signal</a>
    </>
  );
}

/**
 * Copies the report's styles and its sky plots, which are inside a `form`, into a shadow root. The shadow root keeps
 * the styles of the report and of the console from affecting each other.
 */
function ReportExcerpt({ report, colour, onColour }: { report: Document } & ColourProps): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const root = host.current?.shadowRoot ?? host.current?.attachShadow({ mode: "open" });
    root?.replaceChildren(...[...report.querySelectorAll("style, form")].map((part) => part.cloneNode(true)));
  }, [report]);
  useLayoutEffect(() => {
    const buttons = [...(host.current?.shadowRoot?.querySelectorAll("input") ?? [])];
    const chosen =
      buttons.find(({ value }) => value === colour) ?? buttons.find(({ defaultChecked }) => defaultChecked);
    if (chosen) chosen.checked = true;
  }, [report, colour]);
  useLayoutEffect(() => {
    // A change event does not leave the shadow root, so the host cannot listen for it.
    const root = host.current?.shadowRoot;
    const listener = ({ target }: Event): void => onColour?.((target as HTMLInputElement).value);
    root?.addEventListener("change", listener);
    return () => root?.removeEventListener("change", listener);
  }, [report, onColour]);
  return report.querySelector("form") ? (
    <div class="sky" ref={host} />
  ) : (
    <p class="quiet">No orbit is available for any satellite in this file.</p>
  );
}
