// The inventory is shared by all parts of a check. It lists and reads the stored objects by kind (see state/kinds.ts),
// and collects the problems.

import pMap, { pMapSkip } from "p-map";
import type * as z from "zod";
import { catchLostDocument, readDocument } from "../../bucket/json.ts";
import type { ListedObject, Store } from "../../bucket/store.ts";
import type { Request } from "../../documents/request.ts";
import { KIND_NAMES, KINDS, type KindName, kindOf } from "../../state/kinds.ts";
import type { ObjectKind } from "../../state/object-kind.ts";

export interface Problem {
  kind:
    | "missing-file"
    | "missing-record"
    | "wrong-checksum"
    | "missing-original"
    | "damaged-original"
    | "unknown-original"
    | "undeleted-original"
    | "unfinished-purge"
    | "stale-catalog"
    | "stuck-day"
    | "damaged-document"
    | "missing-document"
    | "stale-document";
  /** The key of the object in the archive bucket. */
  key: string;
  message: string;
  /** The request that regenerates the object. For an original, it is the request of its upload. */
  madeBy?: Request;
  /** For a stuck day, the names of the parts that its manifest or the index lists. */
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

  /** Lists the objects of a kind. An object of no known kind does not belong to the archive, and is ignored. */
  async *list(name: KindName): AsyncIterable<ListedObject> {
    for (const prefix of KINDS[name].prefixes)
      for await (const entry of this.store.list(prefix)) if (kindOf(entry.key) === name) yield entry;
  }

  /**
   * Reads every document of a kind, and passes it to `visit`. It reports damaged documents, and missing required
   * documents.
   */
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
    for (const key of required) await this.reportMissing({ key, message: "every archive must have it" });
  }

  /** Reads the kinds that no part of the check has read, so that a damaged document of any kind is reported. */
  async readRemainingKinds(): Promise<void> {
    for (const name of [...this.unread]) await this.read(name, () => {});
  }

  isDamaged(key: string): boolean {
    return this.damaged.has(key);
  }

  /** Adds a problem. If the object is a source, advice on how to restore it is appended to the message. */
  report(problem: Problem): void {
    const name = kindOf(problem.key);
    const advice = name && KINDS[name].role === "source" ? `; ${KINDS[name].recovery}` : "";
    this.problems.push({ ...problem, message: problem.message + advice });
  }

  /**
   * Reports a missing document, unless it is damaged or has been written since its kind was listed. `message` gives the
   * reason why the document should exist.
   */
  async reportMissing({ message, ...problem }: Omit<Problem, "kind">): Promise<void> {
    if (this.isDamaged(problem.key) || (await this.store.head(problem.key))) return;
    this.report({ kind: "missing-document", ...problem, message: `${message}, but it is not there` });
  }

  reportStale(problem: Omit<Problem, "kind">): void {
    this.report({ kind: "stale-document", ...problem });
  }
}
