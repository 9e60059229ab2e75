import pMap from "p-map";

/** Does what `pMap` does, but waits for all the work to end before it throws the first error. */
export function mapUntilAllEnd<Item, Result>(
  items: Iterable<Item>,
  work: (item: Item) => Promise<Result>,
  { concurrency }: { concurrency: number },
): Promise<Result[]> {
  return pMap(items, work, { concurrency, stopOnError: false }).catch((error: AggregateError) =>
    Promise.reject(error.errors[0]),
  );
}
