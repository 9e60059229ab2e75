// The acceptance suite. `npm test` runs it on MinIO and moto, and `npm run acceptance` on a deployed stage.
// Each test has stations of its own, so all can wait for the workflow and the queues at the same time.
import { afterAll, afterEach, beforeAll, describe } from "vitest";
import { testAccess } from "./access.ts";
import { testAtRest } from "./at-rest.ts";
import { testCommands } from "./commands.ts";
import { testDecisions } from "./decisions.ts";
import { testDeletion } from "./deletion.ts";
import { testPlatform } from "./platform.ts";
import { testProcessing } from "./processing.ts";
import { testPublishing } from "./publishing.ts";
import { Stage } from "./stage.ts";
import { hasTarget } from "./target.ts";

describe.skipIf(!hasTarget)("a running stack", () => {
  const stage = new Stage();
  beforeAll(() => stage.open());
  afterEach(() => stage.throwIfFailed());
  afterAll(() => stage.close());

  describe("at work", { concurrent: true }, () => {
    testPublishing(stage);
    testDecisions(stage);
    testProcessing(stage);
    testPlatform(stage);
    testCommands(stage);
    testAccess(stage);
  });

  describe("at rest", () => testAtRest(stage));
  describe("deleting", () => testDeletion(stage));
});
