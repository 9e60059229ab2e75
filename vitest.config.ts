import { readFileSync } from "node:fs";
import { globSync } from "tinyglobby";
import { defineConfig } from "vitest/config";
import { ACCEPTANCE_LIMITS } from "./test/acceptance/limits.ts";

/** These mostly wait for the stack that they have started, so all tests of a file can run at once. */
const acceptance = globSync("test/acceptance/*.test.ts");
const all = globSync("test/**/*.test.ts", { ignore: acceptance });
/** These replace modules, and so each needs its own process. The others share one, and load the source only once. */
const mocking = all.filter((path) => /vi\.mock\(|simulation\/builtins/.test(readFileSync(path, "utf8")));

/** A project does not extend the root's options, because it would then run the root's `globalSetup` again. */
const options = { testTimeout: 180_000, hookTimeout: 180_000, maxConcurrency: 2 };

/**
 * Node loads the source itself. Vite's loader is slower, and it asks another process at each dynamic import, which the
 * fault simulation could not put in order. Only `vi.mock` needs Vitest's hooks in Node's loader.
 */
const loader = (hasMocks: boolean) => ({ experimental: { viteModuleRunner: false, nodeLoader: hasMocks } });

export default defineConfig({
  test: {
    globalSetup: "test/support/setup.ts",
    // This is one more than CI has cores, since many tests spend part of their time waiting for a process.
    maxWorkers: 3,
    reporters: ["dot"],
    ...loader(false),
    projects: [
      {
        test: {
          name: "acceptance",
          include: acceptance,
          globalSetup: "test/acceptance/setup.ts",
          ...ACCEPTANCE_LIMITS,
          ...loader(false),
        },
      },
      { test: { name: "alone", include: mocking, ...options, ...loader(true) } },
      { test: { name: "shared", include: all, exclude: mocking, isolate: false, ...options, ...loader(false) } },
    ],
  },
});
