import type { JSX } from "preact";
import type { Query } from "./location.ts";

/** A page of the console. Its URL is `/SECTION` or `/SECTION/NAME`. */
export interface Page {
  section: string;
  /** The page's entry in the menu. It is absent if the page is only reached through links. */
  menuLabel?: string;
  /** The title of the browser's tab. The default is the name in the URL, or else the entry in the menu. */
  title?: string;
  render(location: { name: string; query: Query }): JSX.Element;
}
