// The allowed direction of imports, which `npm run lint` enforces. docs/architecture.md says what each folder is for.

/**
 * The layers, from the top down. A folder may import only from the lines below its own. Folders on the same line may
 * not import each other.
 */
const LAYERS = [
  "cli",
  "cli/archive",
  "cli/archive/client",
  "cli/rnx",
  "cli/terminal fixtures",
  "infra/aws infra/local",
  "infra/local/server infra/local/readers",
  "infra/local/queues",
  "infra/local/disk",
  "infra",
  "functions functions/console",
  "functions/api",
  "events core",

  "core/archive/operate",
  "core/archive/operate/check",
  "core/archive/access",
  "core/archive/state",
  "core/archive/migrations",
  "core/archive/retention core/archive/purge",
  "core/archive/jobs core/archive/watch",
  "core/archive/orbits",
  "core/archive/days",
  "core/archive/ingest",
  "core/archive/catalog/export",
  "core/archive/catalog",
  "core/archive/publish",
  "core/archive/runtime",
  "core/archive/documents",
  "core/archive/bucket",

  "core/toolbox",
  "core/toolbox/read",
  "core/toolbox/run",
  "core/toolbox/reports",
  "core/toolbox/reports/quality",
  "core/toolbox/pipeline",
  "core/toolbox/pipeline/parquet",
  "core/toolbox/pipeline/observations core/toolbox/pipeline/navigation core/toolbox/pipeline/write",
  "core/toolbox/pipeline/scan",
  "core/toolbox/pipeline/input",
  "core/toolbox/select",
  "core/toolbox/splice core/toolbox/convert/corrections core/toolbox/edit",
  "core/toolbox/convert",
  "core/toolbox/edit/site-log",
  "core/toolbox/edit/crux",
  "core/toolbox/model",

  "core/gnss/sky",
  "core/gnss/quality core/gnss/position",
  "core/gnss/orbits",
  "core/gnss",

  "core/rinex/reader",
  "core/rinex/hatanaka core/rinex/meteo core/rinex/navigation",
  "core/rinex/observation",
  "core/rinex/header",
  "core/rinex/input core/rinex/output core/rinex/kernels",
  "core/rinex",
].map((line) => line.split(" "));

/**
 * Any layer may import this file, because every stored document is read through it. From the rest of the archive, it
 * imports only keys and names.
 */
const ON_READ = "^core/archive/migrations/on-read\\.ts$";

const filesIn = (folders) => `^(${folders.join("|")})/[^/]+$`;
const rule = (name, from, to) => ({ name, severity: "error", from, to });

export default {
  forbidden: [
    rule("no-circular-imports", {}, { circular: true }),
    ...LAYERS.flatMap((line, index) =>
      line.map((folder) =>
        rule(
          "import-only-from-lower-layers",
          { path: filesIn([folder]) },
          { pathNot: [filesIn([folder, ...LAYERS.slice(index + 1).flat()]), ON_READ] },
        ),
      ),
    ),
    rule("use-the-toolbox-public-interface", { pathNot: "^core/toolbox/" }, { path: "^core/toolbox/.+/" }),
    rule("folder-without-a-layer", { pathNot: filesIn(LAYERS.flat()) }, {}),
  ],
  options: { parser: "swc", includeOnly: "^(cli|core|events|fixtures|functions|infra)/" },
};
