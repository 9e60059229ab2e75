import { readFileSync } from "node:fs";
import { etagOf } from "../../../infra/local/disk/attributes.ts";

const PAGE = 1000;

/** Keeps both buckets in memory, with the storage methods that `folderBucket` calls. Each call takes effect at once. */
export class MemoryBuckets {
  #buckets = new Map();
  #onChange;

  /** `onChange(address, removed)` is called after each write and each removal. */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  fetch({ bucket, key }) {
    return this.#objectsOf(bucket).get(key)?.bytes;
  }

  head({ bucket, key }) {
    const object = this.#objectsOf(bucket).get(key);
    return object && { ...object.listed, metadata: object.metadata };
  }

  put(address, body, { condition = undefined, metadata = {} } = {}) {
    const objects = this.#objectsOf(address.bucket);
    const old = objects.get(address.key);
    if (condition === "absent" ? old : condition && condition.etag !== old?.listed.etag) return false;
    const bytes = body instanceof Uint8Array ? Buffer.from(body) : readFileSync(body.path);
    const listed = { size: bytes.length, modified: new Date(), etag: etagOf(bytes) };
    objects.set(address.key, { bytes, metadata, listed });
    this.#onChange(address, false);
    return true;
  }

  remove(address) {
    if (this.#objectsOf(address.bucket).delete(address.key)) this.#onChange(address, true);
  }

  page(bucket, { prefix, after = "", delimiter, token }) {
    const objects = this.#objectsOf(bucket);
    const folderOrKey = (key) => {
      const end = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
      return end < 0 ? key : key.slice(0, end + delimiter.length);
    };
    const matching = [...objects.keys()].filter((key) => key.startsWith(prefix) && key > after);
    const keys = [...new Set(matching.map(folderOrKey))].filter((key) => key > (token ?? "")).sort();
    const entries = keys
      .slice(0, PAGE)
      .map((key) => ({ key, ...(objects.get(key)?.listed ?? { size: 0, modified: new Date(0) }) }));
    return { entries, token: keys.length > PAGE ? entries.at(-1).key : undefined };
  }

  #objectsOf(bucket) {
    if (!this.#buckets.has(bucket)) this.#buckets.set(bucket, new Map());
    return this.#buckets.get(bucket);
  }
}
