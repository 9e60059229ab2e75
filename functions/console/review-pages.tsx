// The pages on which files are uploaded, and on which the operator reviews uploads and decides on them.

import { DecisionsPage } from "./decisions.tsx";
import type { Page } from "./page.ts";
import { UploadPage } from "./upload.tsx";
import { UploadDetailsPage } from "./upload-details.tsx";
import { WaitingUploadsPage } from "./waiting.tsx";

export const REVIEW_PAGES: readonly Page[] = [
  { section: "held", menuLabel: "Held", render: () => <WaitingUploadsPage outcome="held" /> },
  { section: "refused", menuLabel: "Refused", render: () => <WaitingUploadsPage outcome="refused" /> },
  { section: "decisions", menuLabel: "Decisions", render: ({ query }) => <DecisionsPage query={query} /> },
  { section: "upload", menuLabel: "Upload", render: () => <UploadPage /> },
  { section: "uploads", title: "An upload", render: ({ name }) => <UploadDetailsPage id={name} /> },
];
