/** Steps through batches one item at a time, so that several streams can be read side by side. */
export class Cursor<Item> {
  /** Undefined when the batch is used up: then `refill` is due. */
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

  /** Afterwards there is an item, or the stream has ended. */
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
