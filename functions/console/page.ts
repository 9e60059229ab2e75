import type { JSX } from "preact";
import type { Query } from "./location.ts";

/** A page of the console. Its URL is `/SECTION` or `/SECTION/NAME`. */
export interface Page {
  section: string;
  /** The page's entry in the menu. It is absent if the page is only reached through links. */
  menuLabel?: string;
  render(location: { name: string; query: Query }): JSX.Element;
}
