import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Row } from "../../core/archive/catalog/row.ts";
import { searchAll } from "../../core/archive/catalog/search.ts";
import { readRecord } from "../../core/archive/publish/publish.ts";
import type { Archive } from "../../core/archive/runtime/archive.ts";
import type { Fate } from "./drop.ts";
import { drop, listFiles, report } from "./drop.ts";
import { fetchInto } from "./fetch.ts";
import { requireNewerNode } from "./newer-node.ts";
import { count, fileTable, printable, say } from "./print.ts";
import { type Session, withLocalArchive } from "./session.ts";
import { watchFolder } from "./watch.ts";

export const DEFAULT_PORT = 8642;
const SWEEP_MILLISECONDS = 60_000;

async function takeIn(
  { archive, local }: Required<Session>,
  paths: readonly string[],
  options: { again?: boolean } = {},
): Promise<Fate[]> {
  await local.settle();
  const { read } = await drop(archive, await listFiles(paths), options);
  await local.settle();
  await local.sweep("all");
  await local.settle();
  return read();
}

export async function run(
  paths: string[],
  options: { data: string; export?: string; again?: boolean },
): Promise<number> {
  await listFiles(paths);
  const made = new Set<string>();
  const observe: Archive["observe"] = (happening) => {
    if (happening.what === "made") made.add(happening.key.slice(happening.key.lastIndexOf("/") + 1));
    else if (happening.what === "fault" || happening.what === "bad-data")
      process.stderr.write(`rnx-archive: ${printable(`${happening.key}: ${happening.detail}`)}\n`);
  };
  return withLocalArchive({ folder: options.data, observe }, async (session) => {
    const { store } = session.archive;
    const status = report(await takeIn(session, paths, options));
    for (const name of [...made].sort()) {
      const record = await readRecord({ store }, name);
      if (record?.origin !== "spliced") continue;
      const state = record.complete
        ? "complete"
        : `incomplete, ${(Math.floor((record.completeness ?? 0) * 1000) / 10).toFixed(1)} %`;
      say(`${"spliced".padEnd(10)} ${name} from ${count(record.parts.length, "part")}: ${state}`);
    }
    if (options.export) {
      const wanted = (await store.listAll("")).map(({ key, size }) => ({ key, path: key, size }));
      say(`exported ${count((await fetchInto(store, wanted, options.export)).fetched, "object")} to ${options.export}`);
    }
    return status;
  });
}

export async function demo({ data }: { data?: string }): Promise<number> {
  requireNewerNode();
  const { demoNetwork } = await import("../../fixtures/network.ts");
  const scratch = mkdtempSync(join(tmpdir(), "rnx-demo-"));
  try {
    say("Simulating a day of three stations, and dropping their files into a local archive.\n");
    mkdirSync(join(scratch, "network"));
    for (const { name, data } of demoNetwork()) writeFileSync(join(scratch, "network", name), data);
    await withLocalArchive({ folder: data ?? join(scratch, "data") }, async (session) => {
      const outcomes = await takeIn(session, [join(scratch, "network")]);
      report(
        outcomes,
        ({ outcome, findings }) => outcome !== "published" || findings.some(({ severity }) => severity === "warning"),
      );
      const days: Row[] = [];
      for await (const row of searchAll(session.archive.store, { period: ["01D"] })) days.push(row);
      say(`\nThe daily files, two of them spliced from hours:\n\n${fileTable(days)}\n`);
    });
    say(
      data
        ? `To look around: rnx-archive serve --data ${data}`
        : "To keep it and look around: rnx-archive demo --data DIR, then rnx-archive serve --data DIR",
    );
    return 0;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

export async function serve(options: {
  data: string;
  port?: number;
  watch?: string;
  settle: number;
  again?: boolean;
}): Promise<number> {
  const observe: Archive["observe"] = (happening) =>
    say(
      printable(
        `${new Date().toISOString().slice(0, 19)}Z ${happening.what.padEnd(10)} ${happening.key}${"detail" in happening ? `: ${happening.detail}` : ""}`,
      ),
    );
  const port = options.port ?? ((await isFree(DEFAULT_PORT)) ? DEFAULT_PORT : 0);
  return withLocalArchive({ folder: options.data, port, observe }, async ({ archive, deployment, local }, lock) => {
    const stopped = new Promise((resolve) => {
      for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, resolve);
    });
    const watcher =
      options.watch === undefined ? undefined : await watchFolder(options.watch, { ...archive, observe }, options);
    lock.advertise(deployment);
    say(`Console and API  ${deployment.url}`);
    say(
      `S3 endpoint      ${deployment.endpoint}  (drop bucket s3://${deployment.dropBucket}, archive bucket s3://${deployment.archiveBucket}, any credentials)`,
    );
    say(`Drop a file      aws s3 cp FILE s3://${deployment.dropBucket}/ --endpoint-url ${deployment.endpoint}`);
    if (watcher)
      say(`Watching         ${options.watch}  (a file is taken once it has been still for ${options.settle} s)`);

    const sweep = (): Promise<void> =>
      local.sweep().catch((error) => observe({ what: "fault", key: "sweep", detail: String(error) }));
    const timer = setInterval(sweep, SWEEP_MILLISECONDS);
    await stopped;
    clearInterval(timer);
    await watcher?.close();
    return 0;
  });
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer().on("error", () => resolve(false));
    probe.listen(port, "127.0.0.1", () => probe.close(() => resolve(true)));
  });
}
