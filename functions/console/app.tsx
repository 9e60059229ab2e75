import { type JSX, render } from "preact";
import { useEffect } from "preact/hooks";
import { AvailabilityPage } from "./availability.tsx";
import { File } from "./file.tsx";
import { useLocation } from "./location.ts";
import { Search } from "./search.tsx";
import { Station } from "./station.tsx";
import { Today } from "./today.tsx";
import { Upload } from "./upload.tsx";
import { Waiting } from "./waiting.tsx";

const MENU: Readonly<Record<string, string>> = {
  "/": "Today",
  "/availability": "Availability",
  "/search": "Search",
  "/held": "Held",
  "/refused": "Refused",
  "/upload": "Upload",
};

/** With one of these, `/` is a bookmark of the availability map. */
const OF_AVAILABILITY = ["from", "days", "step", "type", "match", "order"];

function App(): JSX.Element {
  const { path: given, query } = useLocation();
  const path = given === "/" && OF_AVAILABILITY.some((name) => name in query) ? "/availability" : given;
  const [, section, name = ""] = path.split("/");
  useEffect(() => {
    document.title = `${MENU[path] ?? name} · rinex-archive`;
  }, [path, name]);
  const pages: Record<string, JSX.Element> = {
    availability: <AvailabilityPage query={query} />,
    search: <Search query={query} />,
    files: <File name={name} />,
    stations: <Station name={name} query={query} />,
    held: <Waiting outcome="held" />,
    refused: <Waiting outcome="refused" />,
    upload: <Upload />,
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
      <main>{pages[section] ?? <Today query={query} />}</main>
    </>
  );
}

render(<App />, document.body);
