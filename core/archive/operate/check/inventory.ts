// What the parts of a check share: the reading of each kind of object, and the list of problems.

import pMap, { pMapSkip } from "p-map";
import type * as z from "zod";
import { catchLostDocument, readDocument } from "../../bucket/json.ts";
import type { ListedObject, Store } from "../../bucket/store.ts";
import type { Request } from "../../documents/request.ts";
import { KIND_NAMES, KINDS, type KindName, kindOf, type ObjectKind } from "../../state/kinds.ts";

export interface Problem {
  kind:
    | "missing-file"
    | "missing-record"
    | "wrong-checksum"
    | "missing-original"
    | "damaged-original"
    | "unknown-original"
    | "stale-catalog"
    | "stuck-day"
    | "damaged-document"
    | "missing-document"
    | "stale-document";
  /** In the archive bucket. */
  key: string;
  message: string;
  /** What makes it again, or for an original the upload that it is of. */
  madeBy?: Request;
  /** Of a day, by manifest or index. */
  parts?: string[];
}

type DocumentOf<Name extends KindName> = (typeof KINDS)[Name] extends { schema: z.ZodType<infer Document> }
  ? Document
  : never;

export class Inventory {
  readonly store: Store;
  readonly problems: Problem[] = [];
  private readonly unread = new Set(KIND_NAMES);
  private readonly damaged = new Set<string>();

  constructor(store: Store) {
    this.store = store;
  }

  /** Lists the objects of a kind. An object of no kind is someone else's, and is left alone. */
  async *list(name: KindName): AsyncIterable<ListedObject> {
    for (const prefix of KINDS[name].prefixes)
      for await (const entry of this.store.list(prefix)) if (kindOf(entry.key) === name) yield entry;
  }

  /** Reads every document of a kind. It reports those that are damaged, and those that must exist and do not. */
  async read<Name extends KindName>(
    name: Name,
    visit: (document: DocumentOf<Name>, key: string) => unknown,
  ): Promise<void> {
    const { schema, required = [] }: ObjectKind = KINDS[name];
    this.unread.delete(name);
    if (!schema) return;
    const readOne = async ({ key }: ListedObject): Promise<typeof pMapSkip> => {
      const document = await catchLostDocument(readDocument(this.store, key, schema), undefined, ({ detail }) => {
        this.damaged.add(key);
        this.report({ kind: "damaged-document", key, message: detail });
      });
      if (document) await visit(document as DocumentOf<Name>, key);
      return pMapSkip;
    };
    await pMap(this.list(name), readOne, { concurrency: 16 });
    for (const key of required) await this.reportMissing({ key, message: "every archive has it" });
  }

  /** Reads the kinds that no part of the check has asked for, so that none can be left out. */
  async readRemainingKinds(): Promise<void> {
    for (const name of [...this.unread]) await this.read(name, () => {});
  }

  isDamaged(key: string): boolean {
    return this.damaged.has(key);
  }

  /** The message about a source says how to restore it. */
  report(problem: Problem): void {
    const name = kindOf(problem.key);
    const advice = name && KINDS[name].role === "source" ? `; ${KINDS[name].recovery}` : "";
    this.problems.push({ ...problem, message: problem.message + advice });
  }

  /** Reports a document that was not seen, unless it is damaged, or has been written since its kind was listed. */
  async reportMissing({ message, ...problem }: Omit<Problem, "kind">): Promise<void> {
    if (this.isDamaged(problem.key) || (await this.store.head(problem.key))) return;
    this.report({ kind: "missing-document", ...problem, message: `${message}, but it is not there` });
  }

  reportStale(problem: Omit<Problem, "kind">): void {
    this.report({ kind: "stale-document", ...problem });
  }
}
