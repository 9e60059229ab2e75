// The Undo button of a past decision. Each component loads the present state, and shows either the button or the reason
// why there is nothing to undo.

import type { JSX } from "preact";
import type { AuditPage } from "../../core/archive/documents/audit-search.ts";
import type { Receipt } from "../../core/archive/documents/receipt.ts";
import type { History } from "../../core/archive/operate/history.ts";
import { Tag } from "./components.tsx";
import { DecisionForm, FormButton } from "./decision-form.tsx";
import { Fetched } from "./fetching.tsx";
import { buildUrl } from "./location.ts";
import type { CallerRole } from "./session.ts";
import {
  type PastDecision,
  type PastRename,
  planNameUndo,
  planRenameUndo,
  planRetirementUndo,
  planUploadUndo,
  type UndoPlan,
} from "./undo-plan.ts";

export function NameUndo({ name, ...decision }: PastDecision & { name: string }): JSX.Element {
  return <Undo<History> path={`/api/files/${name}/history?all`} plan={(history) => planNameUndo(history, decision)} />;
}

export function UploadUndo(decision: PastDecision): JSX.Element {
  return (
    <Undo<Receipt> path={`/api/receipts/${decision.receipt}`} plan={(receipt) => planUploadUndo(receipt, decision)} />
  );
}

export function RetirementUndo({ station, time }: { station: string; time?: string }): JSX.Element {
  return (
    <Undo<AuditPage>
      path={buildUrl("/api/audit", { station, action: "retire,unretire", limit: "1" })}
      plan={({ entries }) => planRetirementUndo(station, time, entries[0])}
    />
  );
}

export function RenameUndo(rename: PastRename): JSX.Element {
  return (
    <Undo<AuditPage>
      path={buildUrl("/api/audit", { station: rename.stations[1], action: "station-rename", limit: "1" })}
      plan={(page) => planRenameUndo(rename, page)}
      needs="admin"
    />
  );
}

function Undo<State>({
  path,
  plan,
  needs,
}: {
  path: string;
  needs?: CallerRole;
  plan(state: State): UndoPlan;
}): JSX.Element {
  return (
    <div class="undo">
      <Fetched<State> path={path} isPending={(state) => plan(state).state === "pending"}>
        {(state) => renderPlan(plan(state), needs)}
      </Fetched>
    </div>
  );
}

function renderPlan(plan: UndoPlan, needs?: CallerRole): JSX.Element {
  if (plan.state !== "in force") {
    return (
      <>
        <Tag word={plan.state} /> <span class="quiet">{plan.explanation}</span>
      </>
    );
  }
  return (
    <FormButton label="Undo" needs={needs}>
      <DecisionForm effect={plan.effect} requests={plan.requests} done={{ text: plan.done }} />
    </FormButton>
  );
}
