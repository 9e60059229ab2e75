import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { CutResponse } from "../api/cut.ts";
import { ApiError, callApi, describeError } from "./api-client.ts";
import { Facts } from "./components.tsx";
import { CHOICE_LABELS, type Choices } from "./download-choices.ts";
import { GapList } from "./download-preview.tsx";
import { ErrorNote } from "./errors.tsx";
import { capitalize, formatCount, formatSize } from "./format.ts";
import { buildUrl } from "./location.ts";

interface Outcome {
  isBusy?: boolean;
  cut?: CutResponse;
  error?: Error;
}

/**
 * The button that makes a cut and saves it. It first asks for the description of the cut, so that errors and warnings
 * appear on the page, and then follows the link in that description.
 *
 * A click on the button can be what ends the editing of a field. So the button stays in place when the choices change,
 * and shows only the outcome of the current choices.
 */
export function DownloadButton({ choices }: { choices: Choices }): JSX.Element {
  const path = buildUrl("/api/cut", { ...choices, redirect: "false" });
  const [outcomes, setOutcomes] = useState<Record<string, Outcome>>({});
  const { isBusy, cut, error } = outcomes[path] ?? {};
  const setOutcome = (outcome: Outcome): void => setOutcomes((old) => ({ ...old, [path]: outcome }));
  const download = async (): Promise<void> => {
    if (isBusy) return;
    setOutcome({ isBusy: true });
    try {
      const made = await callApi<CutResponse>(path);
      setOutcome({ cut: made });
      // The link answers with an attachment, so the page stays open.
      location.assign(made.url);
    } catch (caught) {
      setOutcome({ error: caught as Error });
    }
  };
  return (
    <div class="result">
      <button type="button" class="primary" aria-disabled={isBusy} onClick={download}>
        Download
      </button>
      <div role="status">
        {isBusy && <p>Making the file. A large one can take a minute.</p>}
        {cut && <CutFacts cut={cut} />}
      </div>
      {error && <ErrorNote error={error}>The file was not made. {describeFailure(error)}</ErrorNote>}
    </div>
  );
}

function describeFailure(error: Error): string {
  // The API's own text for a cut that is too large is a command line.
  const limit = error instanceof ApiError ? error.body.limit : undefined;
  return capitalize(limit ?? describeError(error, CHOICE_LABELS));
}

function CutFacts({ cut: { name, url, size, epochs, gaps, warnings, sha256 } }: { cut: CutResponse }): JSX.Element {
  const missing = gaps.reduce((sum, gap) => sum + gap.epochs, 0);
  return (
    <Facts
      facts={{
        File: (
          <a class="code" href={url} download={name}>
            {name}
          </a>
        ),
        Contents: `${formatCount(epochs, "epoch")}, ${missing > 0 ? missing.toLocaleString("en") : "none"} missing, ${formatSize(size)}`,
        "Gaps in the file": gaps.length > 0 && <GapList gaps={gaps} />,
        Warnings: warnings.length > 0 && (
          <ul class="plain">
            {warnings.map((warning) => (
              <li key={warning}>
                <span class="tag warning">warning</span> {warning}
              </li>
            ))}
          </ul>
        ),
        "SHA-256": <span class="code">{sha256}</span>,
      }}
    />
  );
}
