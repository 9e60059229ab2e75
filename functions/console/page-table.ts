// The table of the console's pages. The URL of a page is `/SECTION` or `/SECTION/NAME`.

import type { CallerRole } from "./session.ts";

export interface PageEntry {
  /** The title of the browser's tab and of the menu entry. Without it, the tab shows the name in the URL. */
  title?: string;
  /** The lowest role that has the page in its menu. It is absent if the page is only reached through links. */
  menuRole?: CallerRole;
  /** The lowest role that can use the page. It is absent if everyone can. */
  role?: CallerRole;
}

const PAGE_TABLE = {
  "": { menuRole: "anonymous" },
  availability: { title: "Availability", menuRole: "anonymous" },
  search: { title: "Search", menuRole: "anonymous" },
  download: { title: "Download", menuRole: "anonymous" },
  held: { title: "Held", menuRole: "sender" },
  refused: { title: "Refused", menuRole: "sender" },
  decisions: { title: "Decisions", menuRole: "operator", role: "operator" },
  upload: { title: "Upload", menuRole: "sender", role: "sender" },
  access: { title: "Access", menuRole: "admin", role: "admin" },
  reference: { title: "API reference" },
  uploads: { title: "An upload" },
  files: {},
  stations: {},
} satisfies Record<string, PageEntry>;

export type PageSection = keyof typeof PAGE_TABLE;

export const PAGES: Readonly<Record<PageSection, PageEntry>> = PAGE_TABLE;

export function isPageSection(text: string): text is PageSection {
  return Object.hasOwn(PAGES, text);
}
