// Finds the entries of the audit log that are lost. Decisions and later entries show which ones must exist.

import pMap from "p-map";
import { catchLostDocument, readDocument } from "../../bucket/json.ts";
import { PREFIX, stemOfKey } from "../../bucket/keys.ts";
import type { ListedObject, Store } from "../../bucket/store.ts";
import { type AuditEntry, auditKey } from "../../documents/audit.ts";
import { readLastChanges } from "../../documents/audit-search.ts";
import { entryOfNameDecision, entryOfUploadDecision } from "../../documents/decision-entries.ts";
import { nameDecisionsSchema, uploadDecisionsSchema } from "../../documents/decisions.ts";
import { readReceipt } from "../../documents/receipt-store.ts";
import { kindOf } from "../../state/kinds.ts";
import type { Inventory } from "./inventory.ts";

/** Returns the entries that can be made again from other documents, by their keys. */
export async function findRestorableEntries(store: Store): Promise<Map<string, AuditEntry>> {
  const entriesOf = async ({ key }: ListedObject): Promise<AuditEntry[]> => {
    const subject = stemOfKey(key);
    if (kindOf(key) === "nameDecisions") {
      const document = await readDocument(store, key, nameDecisionsSchema);
      return document?.decisions.map((decision) => entryOfNameDecision(subject, decision)) ?? [];
    }
    if (kindOf(key) !== "uploadDecisions") return [];
    const document = await readDocument(store, key, uploadDecisionsSchema);
    const receipt = await catchLostDocument(readReceipt(store, subject), undefined);
    return document?.decisions.map((decision) => entryOfUploadDecision(subject, receipt, decision)) ?? [];
  };
  const documents = [...(await store.listAll(PREFIX.nameDecisions)), ...(await store.listAll(PREFIX.uploadDecisions))];
  const decided = await pMap(documents, (each) => catchLostDocument(entriesOf(each), []), { concurrency: 16 });
  return new Map([...decided.flat(), ...(await readLastChanges(store))].map((entry) => [auditKey(entry), entry]));
}

export async function checkAudit(inventory: Inventory): Promise<void> {
  // A decision without an actor was made before there was an audit log, and need not have an entry.
  const restorable = [...(await findRestorableEntries(inventory.store))];
  const expected = new Set(restorable.flatMap(([key, { actor }]) => (actor === null ? [] : key)));
  // The entry of a latest change is in its document, where readers find it. A crash can leave it only there.
  for (const entry of await readLastChanges(inventory.store)) {
    expected.delete(auditKey(entry));
    if (entry.previous) expected.add(entry.previous);
  }
  const found = new Set<string>();
  await inventory.read("auditEntry", ({ previous }, key) => {
    found.add(key);
    if (previous) expected.add(previous);
  });
  for (const key of expected)
    if (!found.has(key)) await inventory.reportMissing({ key, message: "a change was made at this time" });
}
