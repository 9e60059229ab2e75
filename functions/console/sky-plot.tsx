import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { Fetched } from "./fetching.tsx";

/** The sky plot of a daily file, which is that of its report on quality. */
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

/** In a shadow root, so that the report's style and the console's leave each other alone. */
function ReportExcerpt({ report }: { report: Document }): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const root = host.current?.shadowRoot ?? host.current?.attachShadow({ mode: "open" });
    root?.replaceChildren(...[...report.querySelectorAll("style, form")].map((part) => part.cloneNode(true)));
  }, [report]);
  return report.querySelector("form") ? (
    <div class="sky" ref={host} />
  ) : (
    <p class="quiet">None of its satellites has an orbit.</p>
  );
}
