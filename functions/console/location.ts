import { useEffect, useState } from "preact/hooks";

export type Query = Readonly<Record<string, string>>;

/** Follows a link within the console without loading the page anew. Within one page, the reader keeps their place. */
export function navigate(url: string): void {
  const previous = new URL(location.href);
  history.pushState(null, "", url);
  dispatchEvent(new PopStateEvent("popstate"));
  const cursorOf = ({ search }: { search: string }): string | null => new URLSearchParams(search).get("cursor");
  if (previous.pathname !== location.pathname || cursorOf(previous) !== cursorOf(location)) scrollTo(0, 0);
}

/** A path with the parameters that have a value. */
export function buildUrl(path: string, parameters: Readonly<Record<string, string | undefined>>): string {
  const query = String(
    new URLSearchParams(Object.entries(parameters).filter((entry): entry is [string, string] => Boolean(entry[1]))),
  );
  return query ? `${path}?${query}` : path;
}

/** All state of a page stands in its address, so that every view can be bookmarked and passed on. */
export function useLocation(): { path: string; query: Query } {
  const [href, setHref] = useState(location.href);
  useEffect(() => {
    const update = (): void => setHref(location.href);
    const intercept = (event: MouseEvent): void => {
      // A link in a drawing has its address as an attribute only.
      const target = (event.target as Element).closest("a")?.getAttribute("href");
      const link = target && new URL(target, location.href);
      const isPlainClick = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
      if (
        !link ||
        !isPlainClick ||
        link.origin !== location.origin ||
        link.hash ||
        /^\/(api\/|sign-in)/.test(link.pathname)
      )
        return;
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
  const url = new URL(href);
  return { path: url.pathname, query: Object.fromEntries(url.searchParams) };
}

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

/** Whether a station has one of these comma-separated texts in its name. */
export function matchesStationName(station: string, match = ""): boolean {
  const parts = match.toUpperCase().match(/[^,\s]+/g) ?? [""];
  return parts.some((part) => station.includes(part));
}
