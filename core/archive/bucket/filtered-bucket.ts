import pMap from "p-map";
import type { Bucket, ListedObject, ListRequest } from "./bucket.ts";
import { NotFoundError } from "./errors.ts";

/** Decides what a view of a bucket contains. access/rules.ts has the rules for the archive bucket. */
export interface ObjectFilter {
  /** Whether an object exists in the view. The key of a folder in a listing ends with a slash. */
  shows(key: string): boolean | Promise<boolean>;
  /** Whether the bytes of a visible object may be handed out as they are. Otherwise `redact` must be applied. */
  isUnredacted(key: string): boolean;
  /** Returns the part of a document that the view contains, or undefined if it contains nothing of it. */
  redact<Document>(key: string, document: Document): Promise<Document | undefined>;
  allowsWrite(key: string): boolean;
}

/** Returns a bucket in which the objects that the filter hides do not exist, and nothing can be deleted. */
export function filterBucket(bucket: Bucket, filter: ObjectFilter): Bucket {
  const refuse = (action: string): never => {
    throw new Error(`this view of the bucket ${bucket.name} does not allow ${action}`);
  };
  const showsBytes = async (key: string): Promise<boolean> => filter.isUnredacted(key) && (await filter.shows(key));

  async function page(request: ListRequest): Promise<{ entries: ListedObject[]; token?: string }> {
    const { entries, token } = await bucket.page(request);
    const isShown = await pMap(entries, ({ key }) => filter.shows(key), { concurrency: 16 });
    const shown = entries.filter((_, index) => isShown[index]);
    // The listing of its parent has named this folder. It must exist even if all of its files are hidden, or a program
    // that mirrors the tree would report a broken link. S3 represents an empty folder by such an entry.
    const isEmptied = request.delimiter !== undefined && shown.length === 0 && entries.length > 0;
    return { entries: isEmptied ? [{ key: request.prefix, size: 0, modified: new Date(0) }] : shown, token };
  }

  return {
    name: bucket.name,
    read: async (key) => ((await filter.shows(key)) ? bucket.read(key) : undefined),
    head: async (key) => ((await filter.shows(key)) ? bucket.head(key) : undefined),
    stream: async (key, version, consume) => (await showsBytes(key)) && bucket.stream(key, version, consume),
    page,
    put: async (key, ...rest) => (filter.allowsWrite(key) ? bucket.put(key, ...rest) : refuse(`writing ${key}`)),
    remove: async (key) => refuse(`removing ${key}`),
    versions: () => refuse("listing versions"),
    async sign(link) {
      if (link.method === "PUT" && !filter.allowsWrite(link.key)) refuse(`uploading ${link.key}`);
      if (link.method === "GET" && !(await showsBytes(link.key))) throw new NotFoundError("there is no such file");
      return bucket.sign(link);
    },
  };
}
