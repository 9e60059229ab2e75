import type { JSX } from "preact";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import { FileLink, Tag, UploadLink } from "./components.tsx";
import { describeRemoval, labelsOf, type Results } from "./upload-outcome.ts";

const MAX_SUMMARY_LINES = 4;

/** Shows the outcome of an upload, or of one file in it, as badges. */
export function OutcomeTags({ results }: { results: Results }): JSX.Element {
  return (
    <span class="tags">
      {labelsOf(results).map(({ text, tone }) => (
        <span key={text} class={`tag ${tone}`}>
          {text}
        </span>
      ))}
    </span>
  );
}

/** Shows the most important facts of an upload's outcome in a few lines, the problems first. */
export function UploadSummary({ receipt }: { receipt: Receipt }): JSX.Element {
  const { id, products, held, refusals, findings, removed } = receipt;
  if (removed) return <div class="summary">{describeRemoval(removed)}</div>;
  const warnings = findings.filter(({ severity }) => severity === "warning");
  const lines = [
    ...[...held, ...refusals, ...warnings.slice(0, 1)].map(({ code, message }) => (
      <>
        <Tag word={code} /> {message}
      </>
    )),
    ...products.map(({ name, reason }) => (
      <>
        <FileLink name={name} /> {reason}
      </>
    )),
  ];
  const omitted = Math.max(0, lines.length - MAX_SUMMARY_LINES) + Math.max(0, warnings.length - 1);
  return (
    <div class="summary">
      {lines.slice(0, MAX_SUMMARY_LINES).map((line, index) => (
        <div key={index}>{line}</div>
      ))}
      {omitted > 0 && <UploadLink id={id}>and {omitted} more</UploadLink>}
    </div>
  );
}
