// The form that renames a station. It can be submitted only after the dry run for the new ID has succeeded.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Rename } from "../../core/archive/operate/rename.ts";
import { DecisionForm } from "./decision-form.tsx";
import { useDryRun } from "./dry-run.ts";
import { ErrorLine } from "./errors.tsx";
import { InputField } from "./fields.tsx";
import { formatCount } from "./format.ts";
import type { StatusMessage } from "./status-message.tsx";
import { RenameUndo } from "./undo.tsx";

const ID_LENGTH = 9;

export function RenameForm({ station }: { station: string }): JSX.Element {
  const [text, setText] = useState("");
  const to = text.trim().toUpperCase();
  const isComplete = to.length >= ID_LENGTH;
  const path = `/api/stations/${station}/rename`;
  const { responses, error } = useDryRun<Rename>(path, isComplete ? { to } : undefined);
  return (
    <DecisionForm<Rename>
      effect={`Give all files of ${station} another ID? Their contents stay the same, and the old ID keeps working as an alias.`}
      requests={responses ? [{ path, body: { to } }] : []}
      done={describeRename}
    >
      <InputField label="New ID" value={text} onValue={setText} />
      <div class="preview" aria-live="polite">
        {!isComplete && <p>Give all nine characters.</p>}
        {error && <ErrorLine error={error} />}
        {responses && <Preview {...responses[0]} />}
        {isComplete && !error && !responses && <p class="quiet">Working out what would change…</p>}
      </div>
    </DecisionForm>
  );
}

function describeRename({ from, to, existingFiles, isRepeat }: Rename): StatusMessage {
  const progress = "Its files are moved in the background.";
  if (isRepeat) return { text: `${from} was already renamed to ${to}. ${progress}` };
  if (existingFiles.count > 0) return { text: `Merged ${from} into ${to}. ${progress}` };
  return { text: `Renamed ${from} to ${to}. ${progress}`, undo: <RenameUndo stations={[from, to]} /> };
}

function formatFiles({ count, complete }: Rename["files"]): string {
  return (complete ? "" : "at least ") + formatCount(count, "published file");
}

function Preview({ to, files, existingFiles, siteLogs, settings, keys, isRepeat }: Rename): JSX.Element {
  const { access, embargoDays } = settings;
  return (
    <>
      <p>
        This moves {formatFiles(files)} to {to}.
      </p>
      {existingFiles.count > 0 && !isRepeat && (
        <p class="caution">
          {to} already has {formatFiles(existingFiles)}. The two stations are merged, which cannot be undone. Of two
          files with the same name, the better one is published.
        </p>
      )}
      <p>
        {to} will be {access}
        {embargoDays > 0 && `, with an embargo of ${formatCount(embargoDays, "day")}`}, and have{" "}
        {siteLogs > 0 ? `${formatCount(siteLogs, "version")} of its site log` : "no site log"}.
      </p>
      {keys.length > 0 && <p class="caution">These keys get a right to both IDs: {keys.join(", ")}.</p>}
    </>
  );
}
