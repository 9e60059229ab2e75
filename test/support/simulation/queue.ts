/** A message stays hidden this long if its handler dies. */
const VISIBILITY_SECONDS = 120;
const MOST_DELIVERIES = 200;

/**
 * A queue like those of SQS. It delivers messages in any order and in batches of random size, until a handler succeeds.
 */
export class SimulatedQueue {
  #visible = [];
  #instances = 0;
  #sent = 0;
  #options;

  /**
   * `invoke(event)` runs the handler, and returns its answer, or undefined if it died. `track(promise)` is called for
   * all background work.
   */
  constructor({ scheduler, track, invoke, mostInstances, mostInBatch }) {
    this.#options = { scheduler, track, invoke, mostInstances, mostInBatch };
  }

  send(event, delayMilliseconds = 0) {
    const message = { id: String(this.#sent++), body: JSON.stringify(event), deliveries: 0 };
    this.#showAfter(message, delayMilliseconds);
  }

  #showAfter(message, milliseconds) {
    const { scheduler, track, mostInstances } = this.#options;
    const show = async () => {
      await scheduler.sleep(milliseconds);
      this.#visible.push(message);
      if (this.#instances >= mostInstances) return;
      this.#instances++;
      // Other messages may be due at the same moment, and belong in the same batch.
      await scheduler.sleep(0);
      while (this.#visible.length > 0) await this.#deliver(this.#takeBatch());
      this.#instances--;
    };
    track(show());
  }

  #takeBatch() {
    const { scheduler, mostInBatch } = this.#options;
    const length = Math.min(this.#visible.length, 1 + Math.floor(scheduler.random() * mostInBatch));
    const takeAny = () => this.#visible.splice(Math.floor(scheduler.random() * this.#visible.length), 1)[0];
    return Array.from({ length }, takeAny);
  }

  async #deliver(batch) {
    for (const message of batch)
      if (++message.deliveries > MOST_DELIVERIES) throw new Error(`no handler ever takes ${message.body}`);
    const Records = batch.map(({ id, body, deliveries }) => ({
      eventSource: "aws:sqs",
      messageId: id,
      body,
      // Faults are far more frequent here than in production. The count is capped, so that a handler never gives up.
      attributes: { ApproximateReceiveCount: String(Math.min(2, deliveries)) },
    }));
    const answer = await this.#options.invoke({ Records });
    for (const message of batch) {
      if (!answer) this.#showAfter(message, 1000 * VISIBILITY_SECONDS);
      else if (answer.batchItemFailures.some(({ itemIdentifier }) => itemIdentifier === message.id))
        this.#showAfter(message, 1000 * Math.min(VISIBILITY_SECONDS, 2 ** message.deliveries));
    }
  }
}
