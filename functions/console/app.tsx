// The operator's console: a single-page Preact app that reads and changes the archive only through the HTTP API.
//
// This file chooses the page from the URL. Pages keep their view state in the URL (`location.ts`), and load their data
// with the component `Fetched` (`fetching.tsx`). The other files contain components and formatting functions.

import { type JSX, render } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { AvailabilityPage } from "./availability.tsx";
import { DownloadPage } from "./download.tsx";
import { FilePage } from "./file.tsx";
import { focusContent, keepFocusOnPage } from "./focus.ts";
import { useLocation } from "./location.ts";
import type { Page } from "./page.ts";
import { ReferencePage } from "./reference.tsx";
import { REVIEW_PAGES } from "./review-pages.tsx";
import { FileSearchPage } from "./search.tsx";
import { StationPage } from "./station.tsx";
import { TodayPage } from "./today.tsx";

const PAGES: readonly Page[] = [
  { section: "", menuLabel: "Today", render: ({ query }) => <TodayPage query={query} /> },
  { section: "availability", menuLabel: "Availability", render: ({ query }) => <AvailabilityPage query={query} /> },
  { section: "search", menuLabel: "Search", render: ({ query }) => <FileSearchPage query={query} /> },
  { section: "download", menuLabel: "Download", render: ({ query }) => <DownloadPage query={query} /> },
  { section: "reference", title: "API reference", render: () => <ReferencePage /> },
  { section: "files", render: ({ name }) => <FilePage name={name} /> },
  { section: "stations", render: ({ name, query }) => <StationPage name={name} query={query} /> },
  ...REVIEW_PAGES,
];

const UNKNOWN_PAGE: Page = {
  section: "",
  title: "No such page",
  render: () => (
    <>
      <h1>No such page</h1>
      <p class="note">
        <span>The console has no page at this address.</span> <a href="/">Go to Today</a>
      </p>
    </>
  ),
};

/** A URL with the path `/` and one of these parameters is a bookmark of the availability page. */
const AVAILABILITY_PARAMETERS = ["from", "days", "step", "type", "match", "order"];

function App(): JSX.Element {
  const { path: requestedPath, query } = useLocation();
  const path =
    requestedPath === "/" && AVAILABILITY_PARAMETERS.some((name) => name in query) ? "/availability" : requestedPath;
  const [, section, name = "", ...rest] = path.split("/");
  const page = PAGES.find((each) => each.section === section && rest.length === 0) ?? UNKNOWN_PAGE;
  useEffect(() => {
    document.title = `${page.title ?? (name || page.menuLabel || section)} · rinex-archive`;
  }, [page, name]);
  const shownPath = useRef(path);
  useLayoutEffect(() => {
    if (shownPath.current !== path) focusContent();
    shownPath.current = path;
  }, [path]);
  return (
    <>
      <header>
        <a class="skip" href="#content">
          Skip to the content
        </a>
        <img src="/icon.svg" alt="" width="18" height="18" />
        <strong>rinex-archive</strong>
        <nav aria-label="Menu">
          {PAGES.filter(({ menuLabel }) => menuLabel).map((each) => (
            <a key={each.section} href={`/${each.section}`} aria-current={each === page && "page"}>
              {each.menuLabel}
            </a>
          ))}
        </nav>
        <a href="/reference">API</a>
      </header>
      <main id="content" tabindex={-1}>
        {page.render({ name, query })}
      </main>
    </>
  );
}

keepFocusOnPage();
render(<App />, document.body);
