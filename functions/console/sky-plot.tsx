import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { Fetched } from "./fetching.tsx";

/** Shows the sky plot of a daily file. The plot is extracted from the file's HTML quality report. */
export function SkyPlot({ name }: { name: string }): JSX.Element {
  const path = `/api/files/${name}/quality`;
  return (
    <>
      <Fetched<Document> path={path} once>
        {(report) => <ReportExcerpt report={report} />}
      </Fetched>
      <a href={path}>The whole report, signal by signal</a>
    </>
  );
}

/**
 * Copies the report's styles and its sky plots, which are inside a `form`, into a shadow root. The shadow root keeps
 * the styles of the report and of the console from affecting each other.
 */
function ReportExcerpt({ report }: { report: Document }): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const root = host.current?.shadowRoot ?? host.current?.attachShadow({ mode: "open" });
    root?.replaceChildren(...[...report.querySelectorAll("style, form")].map((part) => part.cloneNode(true)));
  }, [report]);
  return report.querySelector("form") ? (
    <div class="sky" ref={host} />
  ) : (
    <p class="quiet">No orbit is available for any satellite in this file.</p>
  );
}
