import { type JSX, render } from "preact";
import { useEffect } from "preact/hooks";
import { AvailabilityPage } from "./availability.tsx";
import { FilePage } from "./file.tsx";
import { useLocation } from "./location.ts";
import { Search } from "./search.tsx";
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

/** With one of these, `/` is a bookmark of the availability map. */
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
    search: <Search query={query} />,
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
