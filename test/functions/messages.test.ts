import { describe, expect, it, vi } from "vitest";
import { eachMessage } from "../../functions/messages.ts";
import { s3Event } from "../support/unreliable.ts";

describe("a batch that is worked on in one piece", () => {
  it("is halved until the message that fails is found", async () => {
    const work = vi.fn(async (changes) => {
      if (changes.some(({ object }) => object.key === "617")) throw new Error("damaged");
    });
    const handler = eachMessage({ observe() {} }, { retryAfter: async () => {} }, work, { batches: "halved" });
    const Records = Array.from({ length: 1000 }, (_, index) => ({
      eventSource: "aws:sqs",
      messageId: `m${index}`,
      body: JSON.stringify(s3Event("archive", String(index))),
    }));
    expect(await handler({ Records })).toEqual({ batchItemFailures: [{ itemIdentifier: "m617" }] });
    expect(work.mock.calls.length).toBeLessThanOrEqual(21);
  });
});
