// The operator's console: a single-page Preact app that reads and changes the archive only through the HTTP API.
//
// This file chooses the page from the URL. The pages are `today.tsx`, `availability.tsx`, `search.tsx`, `file.tsx`,
// `station.tsx`, `waiting.tsx` and `upload.tsx`. They keep their view state in the URL (`location.ts`), and load their
// data with the component `Fetched` (`fetching.tsx`). The other files contain components and formatting functions.

import { type JSX, render } from "preact";
import { useEffect } from "preact/hooks";
import { AvailabilityPage } from "./availability.tsx";
import { FilePage } from "./file.tsx";
import { useLocation } from "./location.ts";
import { FileSearchPage } from "./search.tsx";
import { StationPage } from "./station.tsx";
import { TodayPage } from "./today.tsx";
import { UploadPage } from "./upload.tsx";
import { WaitingUploadsPage } from "./waiting.tsx";

const MENU: Readonly<Record<string, string>> = {
  "/": "Today",
  "/availability": "Availability",
  "/search": "Search",
  "/held": "Held",
  "/refused": "Refused",
  "/upload": "Upload",
};

/** A URL with the path `/` and one of these parameters is a bookmark of the availability page. */
const AVAILABILITY_PARAMETERS = ["from", "days", "step", "type", "match", "order"];

function App(): JSX.Element {
  const { path: requestedPath, query } = useLocation();
  const path =
    requestedPath === "/" && AVAILABILITY_PARAMETERS.some((name) => name in query) ? "/availability" : requestedPath;
  const [, section, name = ""] = path.split("/");
  useEffect(() => {
    document.title = `${MENU[path] ?? name} · rinex-archive`;
  }, [path, name]);
  const pages: Record<string, JSX.Element> = {
    availability: <AvailabilityPage query={query} />,
    search: <FileSearchPage query={query} />,
    files: <FilePage name={name} />,
    stations: <StationPage name={name} query={query} />,
    held: <WaitingUploadsPage outcome="held" />,
    refused: <WaitingUploadsPage outcome="refused" />,
    upload: <UploadPage />,
  };
  return (
    <>
      <header>
        <img src="/icon.svg" alt="" width="18" height="18" />
        <strong>rinex-archive</strong>
        <nav>
          {Object.entries(MENU).map(([href, label]) => (
            <a key={href} href={href} aria-current={href === path && "page"}>
              {label}
            </a>
          ))}
        </nav>
        <a href="/api/openapi.json">API</a>
      </header>
      <main>{pages[section] ?? <TodayPage query={query} />}</main>
    </>
  );
}

render(<App />, document.body);
