// A "question" is a command whose output other programs read. Each runs on a fresh copy of a stored archive, so every
// release gets the same input. Each release's list refers to the questions by name, so never rename or remove one.
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { rnx, rnxArchive } from "./commands.ts";
import { pathsIn } from "./offered.ts";
import { unpackStoredArchive } from "./stored-archive.ts";

const DAY = "archive/data/daily/2025/001";
const OBSERVATIONS = `${DAY}/SIMA00DEU_R_20250010000_01D_30M_GO.crx.gz`;
const NAVIGATION = `${DAY}/SIMA00DEU_R_20250010000_01D_GN.rnx.gz`;

const jsonFields = (text) => pathsIn(JSON.parse(text));
const jsonLineFields = (text) => text.trim().split("\n").flatMap(jsonFields);
/** Returns each column with its number, because programs may read a column by its position. */
const csvColumns = (text) =>
  text
    .split("\n")[0]
    .split(",")
    .map((name, index) => `column ${index + 1}: ${name}`);

const archiveCommand = (words) => (data) => rnxArchive([...words.split(" "), "--data", data]);
const report = (words) => (data) => rnx(words, { cwd: data });

const afterLosingAProduct = (ask) => (data) => {
  rmSync(join(data, OBSERVATIONS));
  return ask(data);
};

/** Events expire, so this causes new events first: a file is published, and an HTML page is refused. */
const afterNewUploads = (ask) => async (data) => {
  writeFileSync(join(data, "../late/page.html"), "<html>");
  await rnxArchive(["put", join(data, "../late"), "--data", data]);
  return ask(data);
};

export const QUESTIONS = {
  "status --json, of archive 1": { archive: 1, ask: archiveCommand("status --json") },
  "status --json, with held uploads": { archive: 2, ask: archiveCommand("status --json") },
  "status --json, with a retired station": { archive: 3, ask: archiveCommand("status --json") },
  "query --json, with site logs": { archive: 2, ask: archiveCommand("query --json") },
  "query --json, with orbits": { archive: 3, ask: archiveCommand("query --json") },
  "query --csv": { archive: 3, ask: archiveCommand("query --csv"), read: csvColumns },
  "history --json, after a withdrawal": {
    archive: 2,
    ask: archiveCommand("history SIMA00DEU_R_20250010000_06H_01H_GO.crx.gz --json"),
  },
  "history --json, after a release": {
    archive: 2,
    ask: archiveCommand("history SIMB00DEU_R_20250010600_06H_01H_GO.crx.gz --json"),
  },
  "history --json, of a held upload": {
    archive: 2,
    ask: archiveCommand("history SIMA00DEU_R_20250011200_06H_01H_GO.crx.gz --json"),
  },
  "changes --json": { archive: 3, ask: afterNewUploads(archiveCommand("changes --json")), read: jsonLineFields },
  "job --json": { archive: 3, ask: archiveCommand("job --station SIMB --type obs --json") },
  "check --repair --json": { archive: 3, ask: afterLosingAProduct(archiveCommand("check --all --repair --json")) },
  "policy STATION": { archive: 3, ask: archiveCommand("policy SIMA00DEU") },
  "rnx -meta full:json, of observations": { archive: 3, ask: report(`-finp ${OBSERVATIONS} -meta full:json`) },
  "rnx -meta full:json, of navigation data": { archive: 3, ask: report(`-finp ${NAVIGATION} -meta full:json`) },
  "rnx -qc:json": { archive: 3, ask: report(`-finp ${OBSERVATIONS} -nav ${NAVIGATION} -qc:json`) },
};

/** Caches the results, because the lists of several releases contain the same question. */
const fieldsByQuestion = {};

/** Asks one of the questions in an empty folder, and returns the fields of its answer. */
export function fieldsOfAnswer(question, folder) {
  fieldsByQuestion[question] ??= askForFields(question, folder);
  return fieldsByQuestion[question];
}

async function askForFields(question, folder) {
  const { archive, ask, read = jsonFields } = QUESTIONS[question];
  const { data } = await unpackStoredArchive(archive, folder);
  const { stdout, stderr } = await ask(data);
  if (!stdout) throw new Error(`${question} has no answer: ${stderr}`);
  return [...new Set(read(stdout))];
}
