// Dismisses all refused uploads that match a selection, also those beyond the listed ones.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { DismissalRequest, DismissalStep } from "../../core/archive/operate/dismiss-refused.ts";
import { DecisionForm, FormButton } from "./decision-form.tsx";
import { useDryRun } from "./dry-run.ts";
import { ErrorLine } from "./errors.tsx";
import { InputField } from "./fields.tsx";
import { formatCount } from "./format.ts";
import type { StatusMessage } from "./status-message.tsx";
import { formatList } from "./upload-outcome.ts";

const PATH = "/api/receipts/dismiss";

const countUploads = (steps: readonly DismissalStep[]): number => steps.flatMap(({ uploads }) => uploads).length;

export function DismissManyButton(): JSX.Element {
  return (
    <FormButton label="Dismiss many">
      <DismissManyForm />
    </FormButton>
  );
}

function DismissManyForm(): JSX.Element {
  const [code, setCode] = useState("");
  const [glob, setGlob] = useState("");
  const match = glob.trim() || undefined;
  // The dry run leaves the code out, so that it also shows which codes there are.
  const { responses, error } = useDryRun<DismissalStep>(PATH, { match });
  const uploads = responses?.flatMap((step) => step.uploads) ?? [];
  const codes = new Set([code, ...uploads.flatMap((upload) => upload.codes)].filter(Boolean).sort());
  const selected = uploads.filter((upload) => !code || upload.codes.every((each) => each === code));
  const selection = { codes: code ? [code] : undefined, match };
  return (
    <DecisionForm<DismissalStep>
      effect="Remove all refused uploads that match from the list? Their originals are kept. An upload that also has a held file stays."
      requests={selected.length > 0 ? [{ path: PATH, body: selection }] : []}
      done={(_last, steps) => describeDismissal(selection, steps)}
    >
      <label>
        Refused as
        <select value={code} onChange={(event) => setCode(event.currentTarget.value)}>
          <option value="">anything</option>
          {[...codes].map((each) => (
            <option key={each}>{each}</option>
          ))}
        </select>
      </label>
      <InputField label="Key matches" value={glob} onValue={setGlob} placeholder="*.html" />
      <div class="preview" aria-live="polite">
        {error && <ErrorLine error={error} />}
        {!error && !responses && <p class="quiet">Counting…</p>}
        {responses && (
          <p>
            {selected.length > 0
              ? `This dismisses ${formatCount(selected.length, "upload")}:`
              : "No refused upload matches."}
          </p>
        )}
        {selected.length > 0 && <p class="code">{formatList(selected.map(({ key }) => key))}</p>}
      </div>
    </DecisionForm>
  );
}

function describeDismissal(selection: DismissalRequest, steps: readonly DismissalStep[]): StatusMessage {
  const count = formatCount(countUploads(steps), "upload");
  return {
    text: `Dismissed ${count}.`,
    undo: (
      <FormButton label="Undo">
        <DecisionForm<DismissalStep>
          effect={`This lists the ${count} under Refused again, and any that match and were dismissed since.`}
          requests={[{ path: PATH, body: { ...selection, undo: true, since: steps[0].startedAt } }]}
          done={(_last, undone) => ({ text: `Undone. Listed ${formatCount(countUploads(undone), "upload")} again.` })}
        />
      </FormButton>
    ),
  };
}
