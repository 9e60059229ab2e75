// Routing in the browser. A page keeps its filters, sort order and other view state in its URL, so that every view can
// be bookmarked and shared.

import { useEffect, useState } from "preact/hooks";

export type Query = Readonly<Record<string, string>>;

/** The parameters that select a page of results. */
const PAGING_PARAMETERS = ["cursor", "before"];
/** The paths that the server answers itself, and that are no pages of the console. */
const SERVER_PATHS = /^\/(api|data|sign-in|sign-out)(\/|$)/;

/**
 * Goes to a URL of the console without reloading the page. The scroll position is kept, unless the path or the page of
 * results changes.
 */
export function navigate(url: string): void {
  const previous = new URL(location.href);
  if (new URL(url, previous).href !== previous.href) history.pushState(null, "", url);
  dispatchEvent(new PopStateEvent("popstate"));
  const current = new URL(location.href);
  const isOtherPage = PAGING_PARAMETERS.some(
    (name) => previous.searchParams.get(name) !== current.searchParams.get(name),
  );
  if (previous.pathname !== current.pathname || isOtherPage) scrollTo(0, 0);
}

/** Appends a query string to a path. Parameters that are empty or undefined are omitted. */
export function buildUrl(path: string, parameters: Readonly<Record<string, string | undefined>>): string {
  const query = String(
    new URLSearchParams(Object.entries(parameters).filter((entry): entry is [string, string] => Boolean(entry[1]))),
  );
  return query ? `${path}?${query}` : path;
}

/**
 * Returns the current path and query, and renders the component again when they change. It also intercepts clicks on
 * links within the console, so that they do not reload the page.
 */
export function useLocation(): { path: string; query: Query } {
  const [href, setHref] = useState(location.href);
  useEffect(() => {
    const update = (): void => setHref(location.href);
    const intercept = (event: MouseEvent): void => {
      // The attribute is read, because the `href` property of a link in an SVG is not a string.
      const target = (event.target as Element).closest("a:not([download], [target])")?.getAttribute("href");
      const link = target && new URL(target, location.href);
      const isPlainClick = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
      if (!link || !isPlainClick || event.defaultPrevented) return;
      const leavesConsole = link.origin !== location.origin || SERVER_PATHS.test(link.pathname);
      if (leavesConsole || link.hash) return;
      event.preventDefault();
      navigate(link.href);
    };
    addEventListener("popstate", update);
    addEventListener("click", intercept);
    return () => {
      removeEventListener("popstate", update);
      removeEventListener("click", intercept);
    };
  }, []);
  const { pathname, searchParams } = new URL(href);
  // The values of a repeated parameter are joined, as in the API.
  const parameters = [...searchParams.keys()].map((name) => [name, searchParams.getAll(name).join(",")]);
  return { path: pathname, query: Object.fromEntries(parameters) };
}

/** Returns a submit handler that navigates to `path`, with `keptParameters` and the form's fields as the query. */
export function navigateOnSubmit(
  path: string,
  keptParameters: Readonly<Record<string, string | undefined>> = {},
): (event: SubmitEvent) => void {
  return (event) => {
    event.preventDefault();
    const fields = [...new FormData(event.currentTarget as HTMLFormElement)].map(([name, value]) => [
      name,
      String(value).trim(),
    ]);
    navigate(buildUrl(path, { ...keptParameters, ...Object.fromEntries(fields) }));
  };
}

/**
 * Returns whether a station's name contains one of the texts in `match`, which are separated by commas or spaces. An
 * empty `match` matches every station.
 */
export function matchesStationName(station: string, match = ""): boolean {
  const parts = match.toUpperCase().match(/[^,\s]+/g) ?? [""];
  return parts.some((part) => station.includes(part));
}
