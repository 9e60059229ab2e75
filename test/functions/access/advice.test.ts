// An error or a report must not tell a caller to do what that caller may not.
import { beforeAll, describe, expect, it } from "vitest";
import { fileOf, openGuardedArchive } from "../../support/access.ts";
import { filled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { cells, epoch, file } from "../../support/samples.ts";
import { displaced } from "../../support/wrong.ts";

const folder = temporaryFolders();
const STATION = "SIMA00DEU";
const FIRST = fileOf(STATION);
const FAR = fileOf(STATION, { hour: 1 });
const FILES = {
  [FAR[0]]: displaced(FAR[1], 300_000),
  nameless: file(epoch("00 00 00", [`G01${cells(1, 2)}`])).replace(/^TEST/m, "    "),
};
const CUT = "cut --station SIMA --from 2025-01-01 --to";
const COMMANDS = [
  `put ${Object.keys(FILES).join(" ")} --again --wait`,
  "status",
  "changes",
  `history ${FIRST[0]}`,
  `history ${FAR[0]}`,
  "get --station SIMA --original --out got",
  `${CUT} 2025-03-01`,
  "job --station SIMA --out job -- -split 60",
  "reprocess --station SIMA",
  `withdraw ${FIRST[0]}`,
  "config",
  "check",
  "key list",
];
const OPERATORS_ADVICE =
  /\b(rnx-archive|run|then) (release|prefer|withdraw|dismiss|retire|reprocess|check|sweep|redrive|reindex|recover|config)\b|(;|, or) (withdraw|release|sweep) /i;

describe("the commands", () => {
  let archive = {};
  beforeAll(async () => {
    archive = await openGuardedArchive(folder());
    await archive.drop(FIRST);
    await archive.drop(fileOf(STATION, { codeNoise: 2 }), ...Object.entries(FILES));
    await archive.admin.post(`/api/files/${FIRST[0]}/withdraw`);
    // The status report has advice for a damaged document.
    await archive.store.write("changes/consumers/webhook.json", "damaged");
    return archive.close;
  });

  it.each(["anonymous", "reader", "sender"])(
    "give no advice that a caller with the role %s cannot follow",
    async (role) => {
      const client = role === "anonymous" ? archive.anonymous : await archive.addKey(role, role, [STATION]);
      const cwd = filled(folder(), FILES);
      for (const command of COMMANDS) {
        const { stdout, stderr } = await client.command(command, cwd);
        expect(stdout + stderr, command).not.toMatch(OPERATORS_ADVICE);
      }
    },
  );

  it("still advise an operator", async () => {
    expect((await archive.admin.command("status")).stdout).toMatch(OPERATORS_ADVICE);
  });

  it("offer a job instead of a cut that is too large only to a caller with a key", async () => {
    const answerTo = async (client) =>
      (await client.request("/api/cut?station=SIMA&from=2025-01-01&to=2025-03-01")).text();
    expect(await answerTo(archive.anonymous)).not.toContain("job");
    expect(await answerTo(await archive.addKey("anna", "reader"))).toContain("rnx-archive job");
  });
});
