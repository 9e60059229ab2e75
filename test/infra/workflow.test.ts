import { describe, expect, it } from "vitest";
import { CURRENT_FORMAT, writeDocument } from "../../core/archive/bucket/json.ts";
import { applyChanges } from "../../core/archive/catalog/update.ts";
import { MAX_TASKS_PER_EXECUTION } from "../../core/archive/documents/request.ts";
import { listTasks } from "../../core/archive/operate/steps.ts";
import { pad } from "../../core/rinex/time.ts";
import { workflowDefinition } from "../../infra/workflow.ts";
import { testArchive } from "../support/archive.ts";
import { temporaryFolders } from "../support/folder.ts";
import { syntheticRow } from "../support/rows.ts";

const folder = temporaryFolders();
const HISTORY_LIMIT = 25_000;
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/**
 * Returns the maximum number of events that a state can add to the history. Each retrier counts its attempts
 * separately.
 */
function maxEventsOf(state, tasks) {
  const attempts = 1 + sum((state.Retry ?? []).map(({ MaxAttempts = 3 }) => MaxAttempts));
  const enteredAndExited = 2;
  // A call is scheduled, started and ended. A map and each of its iterations are started and ended.
  if (state.Type === "Task") return enteredAndExited + attempts * 3;
  if (state.Type === "Map") return enteredAndExited + attempts * (2 + tasks * maxEventsIn(state.ItemProcessor, tasks));
  return enteredAndExited;
}

/** Counts the start, the end and every state, which is the worst case of a definition without loops. */
function maxEventsIn({ States }, tasks) {
  return 2 + sum(Object.values(States).map((state) => maxEventsOf(state, tasks)));
}

describe("an execution", () => {
  const definition = workflowDefinition({ plan: "plan", task: "task", finish: "finish" });

  it("never returns to an earlier state", () => {
    const states = Object.entries(definition.States);
    for (const [index, [name, state]] of states.entries()) {
      const exits = [state, ...(state.Choices ?? []), ...(state.Catch ?? [])];
      const targets = [state.Default, ...exits.map(({ Next }) => Next)].filter(Boolean);
      expect(Object.keys(definition.States).slice(index + 1), name).toEqual(expect.arrayContaining(targets));
    }
  });

  it("stays within the history limit when every task uses every retry", () => {
    expect(maxEventsIn(definition, MAX_TASKS_PER_EXECUTION)).toBeLessThan(HISTORY_LIMIT);
  });

  it("gets only the maximum number of tasks from a very large job", async () => {
    const { archive, store } = await testArchive(folder());
    const id = "20250101000000-0a1b2c3d";
    await writeDocument(store, `jobs/${id}/plan.json`, { schemaVersion: CURRENT_FORMAT, files: 200_000, tasks: 900 });
    expect(await listTasks(archive, { request: { kind: "job", id } })).toHaveLength(MAX_TASKS_PER_EXECUTION);
  });

  it("gets only the maximum number of tasks for the orbit comparison of a very large network, and omits no share", async () => {
    const { archive, store } = await testArchive(folder());
    const day = Date.UTC(2025, 0, 1) / 1000;
    const rows = Array.from({ length: 2500 }, (_, index) => {
      // A site can have up to 100 stations. Using few sites keeps the number of shards small.
      const station = `SIM${String.fromCharCode(65 + Math.floor(index / 100))}${pad(index % 100)}DEU`;
      return { ...syntheticRow(station, day, 86_400), orbits: "0".repeat(64) };
    });
    await applyChanges(store, new Map(rows.map((row) => [row.name, row])));
    const of = MAX_TASKS_PER_EXECUTION;
    expect(await listTasks(archive, { request: { kind: "sky", day } })).toEqual(
      Array.from({ length: of }, (_, share) => ({ kind: "sky", day, share, of })),
    );
  });
});
