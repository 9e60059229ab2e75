import pMap from "p-map";

/** Works like `pMap`, but after an error it still processes all items, and only then throws the first error. */
export function mapUntilAllEnd<Item, Result>(
  items: Iterable<Item>,
  work: (item: Item) => Promise<Result>,
  { concurrency }: { concurrency: number },
): Promise<Result[]> {
  return pMap(items, work, { concurrency, stopOnError: false }).catch((error: AggregateError) =>
    Promise.reject(error.errors[0]),
  );
}
