import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Row } from "../../core/archive/catalog/row.ts";
import { searchAll } from "../../core/archive/catalog/search.ts";
import { UsageError } from "../../core/rinex/errors.ts";
import { ingestFiles } from "./import-commands.ts";
import { printResults, printTotals } from "./import-report.ts";
import { serveUntilStopped } from "./local-commands.ts";
import { formatFileTable, printLine } from "./print.ts";
import { withLocalArchive } from "./run-archive.ts";
import { surveyPaths } from "./survey.ts";

interface DemoOptions {
  data?: string;
  serve?: boolean;
  port?: number;
}

/** Runs `demo`. Without `--data`, the archive is in a temporary folder that is removed at the end. */
export async function demoCommand({ data, serve, port }: DemoOptions): Promise<number> {
  if (port !== undefined && !serve) throw new UsageError("this option needs --serve", { option: "port" });
  const scratch = mkdtempSync(join(tmpdir(), "rnx-demo-"));
  const folder = data ?? join(scratch, "data");
  try {
    if (serve) return await serveLiveDemo(folder, port);
    await archiveOneDay(folder, join(scratch, "network"));
    printLine(
      data
        ? `To look around: rnx-archive serve --data ${data}`
        : "To keep it and look around: rnx-archive demo --data DIR, then rnx-archive serve --data DIR",
    );
    printLine("To see the console with a simulated live network: rnx-archive demo --serve");
    return 0;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

async function archiveOneDay(folder: string, files: string): Promise<void> {
  const { demoNetwork } = await import("../../fixtures/network.ts");
  printLine("Simulating a day of three stations, and uploading their files to a local archive.\n");
  mkdirSync(files);
  for (const { name, data } of demoNetwork()) writeFileSync(join(files, name), data);
  await withLocalArchive({ folder, port: "none" }, async (local) => {
    const results = await ingestFiles(local, await surveyPaths([files]));
    printResults(
      results.filter(
        ({ outcome, receipt }) =>
          outcome !== "published" || receipt?.findings.some(({ severity }) => severity === "warning"),
      ),
    );
    printTotals(results);
    const days: Row[] = [];
    for await (const row of searchAll(local.archive.store, { period: ["01D"] })) days.push(row);
    printLine(`\nThe daily files, two of them spliced from hours:\n\n${formatFileTable(days)}\n`);
  });
}

async function serveLiveDemo(data: string, port: number | undefined): Promise<number> {
  const { DemoFeed } = await import("./demo-feed.ts");
  printLine("Simulating the history of a dozen stations. They keep sending files until you stop this command.\n");
  return serveUntilStopped({ data, port, settle: 0 }, new DemoFeed(Date.now()));
}
