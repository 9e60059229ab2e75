import { readFileSync } from "node:fs";
import { globSync } from "tinyglobby";
import { defineConfig } from "vitest/config";
import { ACCEPTANCE_LIMITS } from "./test/acceptance/limits.ts";

/** These mostly wait for the stack that they have started, so all tests of a file can run at once. */
const acceptance = globSync("test/acceptance/*.test.ts");
const all = globSync("test/**/*.test.ts", { ignore: acceptance });
/** The simulation orders all that its code waits for. Vitest's loader would ask another process at each dynamic import. */
const simulated = ["test/core/archive/faults.test.ts"];
/** These swap modules, and so need a process of their own. The others share theirs, which saves loading the source for each. */
const mocking = all.filter((path) => readFileSync(path, "utf8").includes("vi.mock("));

export default defineConfig({
  test: {
    globalSetup: "test/support/setup.ts",
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    maxConcurrency: 2,
    reporters: ["dot"],
    projects: [
      {
        extends: true,
        test: {
          name: "acceptance",
          include: acceptance,
          ...ACCEPTANCE_LIMITS,
          globalSetup: "test/acceptance/setup.ts",
        },
      },
      { extends: true, test: { name: "alone", include: mocking, exclude: simulated, globalSetup: [] } },
      {
        extends: true,
        test: { name: "simulated", include: simulated, experimental: { viteModuleRunner: false }, globalSetup: [] },
      },
      { extends: true, test: { name: "shared", include: all, exclude: mocking, isolate: false, globalSetup: [] } },
    ],
  },
});
