import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { globSync } from "tinyglobby";
import { beforeAll, describe, expect, it } from "vitest";
import { FLAGS } from "../cli/rnx/flags.ts";
import { SETTING_HELP } from "../core/archive/documents/config.ts";
import { recordSchema } from "../core/archive/documents/index-record.ts";
import { KINDS } from "../core/archive/state/kinds.ts";
import { run } from "../core/index.ts";
import { REFUSAL_CODES } from "../core/rinex/errors.ts";
import { FINDING_CODES } from "../core/rinex/findings.ts";
import { LIMITS } from "../core/rinex/limits.ts";
import { VERSION } from "../core/toolbox/model/stamp.ts";
import { OPTION_CHECKS } from "../core/toolbox/pipeline/input/compile.ts";
import { RUN_OPTION_CHECKS } from "../core/toolbox/run/options.ts";
import { execute, filled, rnxArchive } from "./support/commands.ts";
import { temporaryFolders } from "./support/folder.ts";
import { installPacked } from "./support/packed.ts";
import { bytes, navigation, observations, through } from "./support/samples.ts";

const folder = temporaryFolders();
const read = (path) => readFileSync(path, "utf8");
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"))].map(([, code]) => code);

/** The first two cells of each row that starts with a code, under a heading of the findings page. */
function rowsUnder(heading) {
  const section = read("docs/findings.md").split(`\n## ${heading}\n`)[1].split("\n## ")[0];
  return [...section.matchAll(/^\| `(.*?)` *\| (.*?) *\|/gm)].map(([, code, next]) => [code, next]);
}

describe("the docs", () => {
  it("list every finding with its severity", () => {
    expect(Object.fromEntries(rowsUnder("Findings"))).toEqual(FINDING_CODES);
  });

  it("list every limit with its value", () => {
    expect(rowsUnder("Limits")).toEqual(
      Object.entries(LIMITS).map(([name, most]) => [name, most.toLocaleString("en")]),
    );
  });

  it("list every kind of stored object with its role and its recovery", () => {
    const headings = { source: "Sources", derived: "Derived", cache: "Caches" };
    for (const [role, heading] of Object.entries(headings)) {
      const section = read("docs/storage.md").split(`\n### ${heading}\n`)[1].split("\n#")[0];
      const rows = [...section.matchAll(/^\| (`.*?) *\|.*\| (.*?) *\|$/gm)];
      expect(rows.map(([, keys, recovery]) => [keys, recovery.toLowerCase()])).toEqual(
        Object.values(KINDS)
          .filter((kind) => kind.role === role)
          .map(({ prefixes, rest, recovery }) => [
            prefixes.map((prefix) => `\`${prefix}${rest}\``).join(", "),
            recovery,
          ]),
      );
    }
  });

  it("list every refusal", () => {
    expect(rowsUnder("Refusals").map(([code]) => code)).toEqual(REFUSAL_CODES);
  });

  it.each([
    ["rnx.md", Object.values(FLAGS).flatMap((flags) => flags.flatMap(({ names }) => names.map((name) => `-${name}`)))],
    ["library.md", Object.keys({ ...OPTION_CHECKS, ...RUN_OPTION_CHECKS })],
    ["searching.md", Object.keys(recordSchema.shape)],
    ["commands.md", Object.keys(SETTING_HELP)],
  ])("name in %s all that it is the reference for", (page, names) => {
    expect(names.filter((name) => !new RegExp(`\`${name}[\` ]`).test(read(`docs/${page}`)))).toEqual([]);
  });

  it("name every command of rnx-archive in its reference", async () => {
    const { stdout } = await rnxArchive("--help");
    const commands = [...stdout.split("Commands:")[1].matchAll(/^ {2}(?!help)(\S+)/gm)].map(([, name]) => name);
    expect(commands).toContain("serve");
    const page = read("docs/commands.md");
    expect(commands.filter((name) => !new RegExp(`(\`|rnx-archive )${name}[\` ]`).test(page))).toEqual([]);
  });

  it("name only source files that exist", () => {
    const sourceFiles = globSync(["*.ts", "{cli,core,functions,infra,kernels,test}/**/*.ts"]).map((path) => `/${path}`);
    const named = ["architecture.md", "developing.md"].flatMap((page) =>
      [...read(`docs/${page}`).matchAll(/`([\w/.-]+\.ts)`/g)].map(([, path]) => path),
    );
    expect(named.length).toBeGreaterThan(20);
    expect(named.filter((path) => !sourceFiles.some((file) => file.endsWith(`/${path}`)))).toEqual([]);
  });

  it("link only to pages and headings that exist", () => {
    const anchorsOf = (page) =>
      [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
    const pages = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)].filter((path) =>
      /\.md$/.test(path),
    );
    const broken = pages.flatMap((page) =>
      [...read(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)]
        .filter(([, path, anchor]) => {
          const target = path ? join(dirname(page), path) : page;
          return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
        })
        .map(([link]) => page + link),
    );
    expect(broken).toEqual([]);
  });

  it("have crux examples that do what they say", async () => {
    const input = bytes(
      observations({ station: "POTS00DEU" }).replace(/^.{60}(?=OBSERVER)/m, "Old agency".padStart(30).padEnd(60)),
    );
    const edited = async (crux) => String((await run({ input, crux })).outputs[0].data);
    const [update, replace, rename] = blocks("docs/crux.md", "crux");
    expect(await edited(update)).toMatch(/SEPT POLARX5 +5\.5\.0/);
    expect(await edited(replace)).toMatch(/^ {20}New agency +OBSERVER/m);
    expect(await edited(rename.replace("L2X", "L2W"))).toMatch(/^G .* L2L .*OBS TYPES/m);
  });

  it("stamp files with the package's version", () => {
    expect(VERSION).toBe(JSON.parse(read("package.json")).version);
  });
});

describe("the library's examples, with the packed package", () => {
  const examples = blocks("docs/library.md", "js");
  const cwd = folder();

  beforeAll(async () => {
    installPacked(cwd, folder());
    const hour = (start, more = {}) =>
      observations({ version: 2.11, systems: "G", seconds: 3600, interval: 30, start, ...more });
    const compact = await through(observations({ seconds: 3600 }), { compression: "crx.gz" });
    filled(cwd, {
      "sima001a.25o": hour("2025-01-01T00:00:00Z"),
      "sima001b.25o": hour("2025-01-01T01:00:00Z", { receiver: "SIMULATED RX2", antennaHeight: 0.125 }),
      "SIMA00DEU_R_20250010000_01H_30S_MO.crx.gz": compact.data,
      "SIMA00DEU_R_20250010000_01H_MN.rnx": navigation(),
    });
  });

  it.each([...examples.entries()])("print what they say: %i", async (index, code) => {
    filled(cwd, { [`${index}.mjs`]: code });
    const stdout = [...code.matchAll(/^ *\/\/ (.*\n)/gm)].map(([, line]) => line).join("");
    expect(await execute(process.execPath, [`${index}.mjs`], { cwd })).toEqual({ status: 0, stdout, stderr: "" });
  });

  it("pass as strict TypeScript, where a misuse does not", async () => {
    const misuse = `import { open } from "rinex-archive";
      export type { Epoch, Header, MeteoRecord, NavigationRecord, Observation, Orbits, RinexFile } from "rinex-archive";
      const file = await open("any");
      if (file.kind === "met") for await (const { values } of file) values.PR satisfies number | undefined;
      // @ts-expect-error: it may be of another kind.
      for await (const { satellites } of file) satellites;
      // @ts-expect-error: it may not have been observed.
      for await (const { satellites } of await open("any", { kind: "obs" })) satellites.G05.S1C;`;
    const files = Object.fromEntries([...examples, misuse].map((code, index) => [`${index}.mts`, code]));
    const compilerOptions = { module: "nodenext", strict: true, noEmit: true, types: ["node"] };
    filled(cwd, { ...files, "tsconfig.json": JSON.stringify({ compilerOptions, files: Object.keys(files) }) });
    const compiled = await execute(process.execPath, [resolve("node_modules/typescript/bin/tsc")], { cwd });
    expect(compiled).toEqual({ status: 0, stdout: "", stderr: "" });
  });
});
