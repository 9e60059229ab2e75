import { describe, expect, it, vi } from "vitest";
import { createS3EventHandler } from "../../functions/messages.ts";
import { s3Event } from "../support/s3-event.ts";

describe("a batch that is processed in one call", () => {
  it("is halved until the message that fails is found", async () => {
    const work = vi.fn(async (changes) => {
      if (changes.some(({ object }) => object.key === "617")) throw new Error("damaged");
    });
    const handler = createS3EventHandler({ observe() {} }, { retryAfter: async () => {} }, work, { batches: "halved" });
    const Records = Array.from({ length: 1000 }, (_, index) => ({
      eventSource: "aws:sqs",
      messageId: `m${index}`,
      body: JSON.stringify(s3Event("archive", String(index))),
    }));
    expect(await handler({ Records })).toEqual({ batchItemFailures: [{ itemIdentifier: "m617" }] });
    expect(work.mock.calls.length).toBeLessThanOrEqual(21);
  });
});

describe("a message that fails", () => {
  async function errorLoggedFor(body) {
    const observe = vi.fn();
    const work = () => Promise.reject(Object.assign(new Error("no room"), { code: "ENOSPC" }));
    const handler = createS3EventHandler({ observe }, { retryAfter: async () => {} }, work);
    await handler({ Records: [{ eventSource: "aws:sqs", messageId: "m0", body }] });
    return observe.mock.calls[0][0];
  }

  it("is reported with its object's key and the error's code, however its JSON is formatted", async () => {
    expect(await errorLoggedFor(JSON.stringify(s3Event("drop", "a.rnx"), null, 2))).toEqual({
      what: "fault",
      key: "a.rnx",
      detail: "Error: no room",
      code: "ENOSPC",
    });
  });

  it.each([
    ['{"Records":[{"s3":{"object":{"key":"a%zz"}}}]}', "a%zz"],
    ['{"tag":{"key":"no object"}}', "m0"],
    ["not JSON", "m0"],
  ])("with the body %s is reported under %s", async (body, key) => {
    expect((await errorLoggedFor(body)).key).toBe(key);
  });
});
