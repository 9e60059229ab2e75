import type { JSX } from "preact";
import { SignInLink } from "./errors.tsx";
import { PAGES, type PageSection } from "./page-table.ts";
import { titleOfPage } from "./pages.tsx";
import { currentSession, hasRole, isLocalUser } from "./session.ts";
import { clearStoredUploads } from "./upload-storage.ts";

interface Props {
  section: PageSection | undefined;
  /** Until the caller is known, the header has no menu, which would otherwise change at once. */
  isCallerKnown: boolean;
}

export function Header({ section, isCallerKnown }: Props): JSX.Element {
  const menu = (Object.keys(PAGES) as PageSection[]).filter((each) => {
    const { menuRole } = PAGES[each];
    return isCallerKnown && menuRole && hasRole(menuRole);
  });
  return (
    <header>
      <a class="skip" href="#content">
        Skip to the content
      </a>
      <img src="/icon.svg" alt="" width="18" height="18" />
      <strong>rinex-archive</strong>
      <nav aria-label="Menu">
        {menu.map((each) => (
          <a key={each} href={`/${each}`} aria-current={each === section && "page"}>
            {titleOfPage(each)}
          </a>
        ))}
      </nav>
      {isCallerKnown && <a href="/reference">API</a>}
      {isCallerKnown && !isLocalUser() && <Account />}
    </header>
  );
}

function Account(): JSX.Element {
  const { name, role, isSignedIn } = currentSession();
  if (role === "anonymous") return <SignInLink />;
  const label = name === role ? name : `${name} (${role})`;
  return (
    <form class="account" method="post" action="/sign-out" onSubmit={clearStoredUploads}>
      <span class="quiet" title={`Signed in as ${label}`}>
        {label}
      </span>
      {isSignedIn && <button type="submit">Sign out</button>}
    </form>
  );
}
