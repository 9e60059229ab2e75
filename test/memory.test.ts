import { readdirSync } from "node:fs";
import { describe, expect } from "vitest";
import { bytesOf, splitDay } from "../fixtures/network.ts";
import { simulateObservations } from "../fixtures/observations.ts";
import { longNameOf } from "../fixtures/text.ts";
import { filled, rnx, rnxArchive } from "./support/commands.ts";
import { temporaryFolders } from "./support/folder.ts";
import { zip } from "./support/packing.ts";
import { stressTest } from "./support/sampling.ts";

const folder = temporaryFolders();
const FEW = 3;
const MANY = 15;
/** This allows for uncollected garbage. A leaked file keeps 40 MB however small it is, so twelve would keep 480 MB. */
const MOST_GROWTH = 100 * 2 ** 20;

/**
 * Records the peak size of a command's heap and buffers. Resident memory is not suitable: it omits pages that were
 * never written, so only large files would show in it.
 */
const PROBE = `
  let peak = 0;
  const note = () => {
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    peak = Math.max(peak, heapUsed + arrayBuffers);
  };
  require("node:async_hooks").createHook({ before: note }).enable();
  process.on("exit", () => require("node:fs").writeSync(2, "peak " + peak + "\\n"));`;

function hours(count) {
  const specs = splitDay("SIMA00DEU", "2025-01-01T00:00:00Z", 3600).map((hour) => ({ ...hour, interval: 300 }));
  return Object.fromEntries(
    specs.slice(0, count).map((hour) => [`${longNameOf(hour, "MO")}.rnx`, bytesOf(simulateObservations(hour))]),
  );
}

async function measured(command, args, files) {
  const cwd = filled(folder(), { ...files, "probe.cjs": PROBE });
  const { status, stdout, stderr } = await command(args, { cwd, env: { NODE_OPTIONS: "--require ./probe.cjs" } });
  expect(status, stderr).toBe(0);
  return { cwd, stdout, peak: Number(/^peak (\d+)$/m.exec(stderr)[1]) };
}

describe("memory", () => {
  stressTest("does not grow over the files of rnx -sifl", async () => {
    async function peakOver(count) {
      const { cwd, peak } = await measured(rnx, "-finp *.rnx -sifl -fout ::RX2::", hours(count));
      expect(readdirSync(cwd).filter((name) => name.endsWith(".25o"))).toHaveLength(count);
      return peak;
    }
    expect((await peakOver(MANY)) - (await peakOver(FEW))).toBeLessThan(MOST_GROWTH);
  });

  stressTest("does not grow over the members of one upload", async () => {
    async function peakOver(count) {
      const { stdout, peak } = await measured(rnxArchive, "put hours.zip --data data", {
        "hours.zip": zip(hours(count)),
      });
      expect(stdout.match(/_01H_05M_MO\.crx\.gz/g)).toHaveLength(count);
      return peak;
    }
    expect((await peakOver(MANY)) - (await peakOver(FEW))).toBeLessThan(MOST_GROWTH);
  });
});
