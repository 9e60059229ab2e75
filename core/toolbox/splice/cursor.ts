/**
 * Reads a sequence of batches one item at a time, so that several sequences can be read in step. Moving within a batch
 * is synchronous, and only `refill` has to be awaited.
 */
export class Cursor<Item> {
  /** The current item. It is undefined at the start and when the batch is used up, and `refill` must then be called. */
  item?: Item;
  ended = false;
  private readonly batches: AsyncIterator<Iterable<Item>>;
  private batch?: Iterator<Item>;

  constructor(batches: AsyncIterable<Iterable<Item>>) {
    this.batches = batches[Symbol.asyncIterator]();
  }

  advance(): void {
    this.item = this.batch?.next().value;
  }

  /** Reads batches until there is a current item or the sequence has ended. */
  async refill(): Promise<void> {
    while (this.item === undefined && !this.ended) {
      const next = await this.batches.next();
      this.ended = next.done ?? false;
      this.batch = next.value?.[Symbol.iterator]();
      this.advance();
    }
  }

  async close(): Promise<void> {
    await this.batches.return?.();
  }
}
