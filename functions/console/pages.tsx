// Chooses the component for each page in `page-table.ts`.

import type { JSX } from "preact";
import { AccessPage } from "./access.tsx";
import { AvailabilityPage } from "./availability.tsx";
import { DecisionsPage } from "./decisions.tsx";
import { DownloadPage } from "./download.tsx";
import { SignInLink } from "./errors.tsx";
import { FilePage } from "./file.tsx";
import type { Query } from "./location.ts";
import { OwnStationsPage } from "./own-stations.tsx";
import { PAGES, type PageSection } from "./page-table.ts";
import { ReferencePage } from "./reference.tsx";
import { FileSearchPage } from "./search.tsx";
import { currentSession, hasRole } from "./session.ts";
import { StationPage } from "./station.tsx";
import { StationListPage } from "./station-list.tsx";
import { TodayPage } from "./today.tsx";
import { UploadPage } from "./upload.tsx";
import { UploadDetailsPage } from "./upload-details.tsx";
import { WaitingUploadsPage } from "./waiting.tsx";

type Renderer = (location: { name: string; query: Query }) => JSX.Element;

/** The first page has what the caller's role needs first. */
function chooseFirstPage(): { title: string; render: Renderer } {
  if (hasRole("operator")) return { title: "Today", render: ({ query }) => <TodayPage query={query} /> };
  if (hasRole("sender")) return { title: "My stations", render: ({ query }) => <OwnStationsPage query={query} /> };
  return { title: "Stations", render: ({ query }) => <StationListPage query={query} /> };
}

const RENDERERS: Readonly<Record<PageSection, Renderer>> = {
  "": (location) => chooseFirstPage().render(location),
  availability: ({ query }) => <AvailabilityPage query={query} />,
  search: ({ query }) => <FileSearchPage query={query} />,
  download: ({ query }) => <DownloadPage query={query} />,
  held: () => <WaitingUploadsPage outcome="held" />,
  refused: () => <WaitingUploadsPage outcome="refused" />,
  decisions: ({ query }) => <DecisionsPage query={query} />,
  upload: () => <UploadPage />,
  access: ({ query }) => <AccessPage query={query} />,
  reference: () => <ReferencePage />,
  uploads: ({ name }) => <UploadDetailsPage id={name} />,
  files: ({ name }) => <FilePage name={name} />,
  stations: ({ name, query }) => <StationPage name={name} query={query} />,
};

/** `section` is undefined for an address that has no page. */
export function titleOfPage(section: PageSection | undefined, name = ""): string {
  if (section === undefined) return "No such page";
  return section === "" ? chooseFirstPage().title : (PAGES[section].title ?? (name || section));
}

export function renderPage(section: PageSection | undefined, name: string, query: Query): JSX.Element {
  if (section === undefined)
    return <Unavailable title={titleOfPage(section)} text="The console has no page at this address." />;
  const { role = "anonymous" } = PAGES[section];
  if (hasRole(role)) return RENDERERS[section]({ name, query });
  const caller = hasRole("reader") ? `, and your key has the role ${currentSession().role}` : "";
  return (
    <Unavailable
      title={titleOfPage(section)}
      text={`This page needs a key with the role ${role}${caller}.`}
      offersSignIn={!hasRole("reader")}
    />
  );
}

function Unavailable({
  title,
  text,
  offersSignIn,
}: {
  title: string;
  text: string;
  offersSignIn?: boolean;
}): JSX.Element {
  return (
    <>
      <h1>{title}</h1>
      <p class="note">
        <span>{text}</span> {offersSignIn ? <SignInLink /> : <a href="/">Go to {titleOfPage("")}</a>}
      </p>
    </>
  );
}
