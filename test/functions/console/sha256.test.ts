import { createHash, randomBytes } from "node:crypto";
import { expect, it } from "vitest";
import { sha256Of } from "../../../functions/console/sha256.ts";

it.each([0, 1, 55, 56, 63, 64, 65, 120, 4 * 1024 ** 2, 4 * 1024 ** 2 + 100])(
  "computes the same SHA-256 as Node.js for %i bytes",
  async (length) => {
    const bytes = randomBytes(length);
    expect(await sha256Of(new Blob([bytes]))).toBe(createHash("sha256").update(bytes).digest("hex"));
  },
);
