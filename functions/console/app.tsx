// The console: a single-page Preact app that reads and changes the archive only through the HTTP API.
//
// This file finds out who the caller is (`session.ts`), and chooses the page from the URL (`page-table.ts`). Pages keep
// their view state in the URL (`location.ts`), and load their data with the component `Fetched` (`fetching.tsx`).

import { Fragment, type JSX, render } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { needsSignIn } from "./api-client.ts";
import { ErrorNote, SignInLink } from "./errors.tsx";
import { Loading } from "./fetching.tsx";
import { focusContent, keepFocusOnPage } from "./focus.ts";
import { Header } from "./header.tsx";
import { useLocation } from "./location.ts";
import { isPageSection } from "./page-table.ts";
import { renderPage, titleOfPage } from "./pages.tsx";
import { type SessionState, useSession } from "./session-state.ts";

/** A URL with the path `/` and one of these parameters is a bookmark of the availability page. */
const AVAILABILITY_PARAMETERS = ["from", "days", "step", "type", "match", "order"];

function App(): JSX.Element {
  const { path: requestedPath, query } = useLocation();
  const path =
    requestedPath === "/" && AVAILABILITY_PARAMETERS.some((name) => name in query) ? "/availability" : requestedPath;
  const [, first, name = "", ...rest] = path.split("/");
  const section = isPageSection(first) && rest.length === 0 ? first : undefined;
  const session = useSession(path);
  const title = titleOfPage(section, name);
  useEffect(() => {
    if (session.key) document.title = `${title} · rinex-archive`;
  }, [title, session.key]);
  const shownPath = useRef(path);
  useLayoutEffect(() => {
    if (shownPath.current !== path) focusContent();
    shownPath.current = path;
  }, [path]);
  return (
    <>
      <Header section={section} isCallerKnown={Boolean(session.key)} />
      <main id="content" tabindex={-1}>
        <SessionNotice {...session} />
        {/* The key discards the data that an earlier caller has loaded. */}
        {session.key && <Fragment key={session.key}>{renderPage(section, name, query)}</Fragment>}
      </main>
    </>
  );
}

function SessionNotice({ key, error, endedName, reload }: SessionState): JSX.Element | null {
  if (endedName)
    return (
      <p class="note error" role="alert">
        <span>
          Your session as {endedName} has ended. The key may have been revoked or have expired.
          {key && " You now see only the public data."}
        </span>
        <SignInLink />
      </p>
    );
  if (error)
    return (
      <ErrorNote error={error} onRetry={reload}>
        {needsSignIn(error) ? "This archive needs a key." : error.message}
      </ErrorNote>
    );
  return key ? null : <Loading />;
}

keepFocusOnPage();
render(<App />, document.body);
