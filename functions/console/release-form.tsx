// The form that releases or corrects an upload. It shows the result of a dry run for the values in its inputs, and can
// be submitted only after that run has succeeded.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { ReleasePreview } from "../../core/archive/ingest/preview.ts";
import type { ReleaseResponse } from "../api/decisions.ts";
import { DecisionForm } from "./decision-form.tsx";
import { useDryRun } from "./dry-run.ts";
import { ErrorLine } from "./errors.tsx";
import { InputField } from "./fields.tsx";
import { UploadUndo } from "./undo.tsx";
import { shortenKey } from "./upload-name.ts";
import { formatList } from "./upload-outcome.ts";

export function ReleaseForm({ receipt, isCorrection }: { receipt: Receipt; isCorrection: boolean }): JSX.Element {
  const { id, upload, held, decisions } = receipt;
  const earlier = decisions.findLast(({ action }) => action === "release");
  const [station, setStation] = useState(earlier?.station ?? "");
  const [weeks, setWeeks] = useState(
    String(earlier?.shiftWeeks ?? held.find((each) => each.shiftWeeks)?.shiftWeeks ?? ""),
  );
  const [moved, setMoved] = useState(earlier?.moved ?? false);
  const correction = {
    station: station.trim() || undefined,
    shiftWeeks: Number(weeks) || undefined,
    moved: moved || undefined,
  };

  let hint: string | undefined;
  if (!/^\s*([+-]?\d+)?\s*$/.test(weeks)) hint = "The shift must be a whole number of weeks.";
  else if (!correction.station && !isCorrection && held.length === 0) hint = "Give the station of this file.";
  else if (isCorrection && !earlier && !Object.values(correction).some(Boolean)) hint = "Give at least one correction.";
  const path = `/api/receipts/${id}/release`;
  const { responses, error } = useDryRun<ReleaseResponse>(path, hint ? undefined : correction);
  const response = responses?.[0];
  if (response?.isRepeat) hint = "The upload is already released in this way.";

  const names = response?.preview?.files.flatMap((file) => file.names) ?? [];
  const isReady = response && !hint && (names.length > 0 || !response.preview?.isExamined);
  return (
    <DecisionForm
      effect={
        isCorrection
          ? "Publish this upload again with these corrections? Its present names are given up if they change."
          : "Publish this upload, and include it in its daily file?"
      }
      requests={isReady ? [{ path, body: correction }] : []}
      done={{
        text: `${isCorrection ? "Corrected" : "Released"} ${shortenKey(upload.key)}${names.length > 0 ? ` as ${formatList(names)}` : ""}.`,
        undo: <UploadUndo action="release" receipt={id} revision={response?.revision} />,
      }}
    >
      <InputField label="Station" value={station} onValue={setStation} placeholder={held[0]?.station} />
      <InputField label="Shift by weeks" value={weeks} onValue={setWeeks} />
      {(isCorrection || held.some(({ code }) => code === "wrong-place")) && (
        <label class="choice">
          <input type="checkbox" checked={moved} onChange={(event) => setMoved(event.currentTarget.checked)} /> The
          station has moved here
        </label>
      )}
      <div class="preview" aria-live="polite">
        {hint && <p>{hint}</p>}
        {isCorrection && receipt.products.some(({ outcome }) => outcome === "withdrawn") && (
          <p class="caution">A withdrawn file stays withdrawn under its new name, until you press Prefer.</p>
        )}
        {error && <ErrorLine error={error} />}
        {response?.preview && <Preview {...response.preview} />}
        {!hint && !error && !response && <p class="quiet">Working out the name…</p>}
      </div>
    </DecisionForm>
  );
}

function Preview({ isExamined, files, refusals }: ReleasePreview): JSX.Element {
  if (!isExamined) return <p class="caution">This upload is too large for a preview of its names.</p>;
  const cautions = files.flatMap(({ station, isNewStation, contested, warning }) => [
    ...(isNewStation ? [`${station} is a new station.`] : []),
    ...contested.map((name) => `Another file is published as ${name}. The better one will have the name.`),
    ...(warning ? [`It keeps a warning: ${warning}.`] : []),
  ]);
  return (
    <>
      {files.length > 0 && <p>It will get the name:</p>}
      {files
        .flatMap(({ names }) => names)
        .map((name) => (
          <p key={name} class="code">
            {name}
          </p>
        ))}
      {[...new Set(cautions)].map((text) => (
        <p key={text} class="caution">
          {text}
        </p>
      ))}
      {refusals.map((text) => (
        <p key={text} class="problem">
          It will be refused: {text}
        </p>
      ))}
    </>
  );
}
