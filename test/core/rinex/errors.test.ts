import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { run } from "../../../core/index.ts";
import { filled } from "../../support/commands.ts";
import { temporaryFolders } from "../../support/folder.ts";
import { bytes, observations } from "../../support/samples.ts";

const folder = temporaryFolders();

describe("an error of the library", () => {
  it("has the value that was given, and the values that the option accepts", async () => {
    await expect(run({ navigationOrder: "tme" as never })).rejects.toMatchObject({
      message: 'navigationOrder: "tme" is not one of prn, time',
      detail: '"tme" is not one of prn, time',
      choice: { given: "tme", valid: ["prn", "time"] },
    });
  });

  it("has the operating system's code", async () => {
    await expect(run({ input: join(folder(), "none") })).rejects.toMatchObject({
      name: "FileError",
      code: "ENOENT",
      detail: "no such file",
    });
  });

  it("has the remedy for inputs of two stations", async () => {
    const input = ["SIMA00DEU", "SIMB00DEU"].map((station) => bytes(observations({ station })));
    await expect(run({ input })).rejects.toMatchObject({
      message: expect.stringMatching(/that is SIMA\w*; name the site to splice them anyway$/),
      remedy: "site-to-splice",
    });
  });

  it("has the remedy for an output file that exists, and the input that was left out", async () => {
    const cwd = filled(folder(), { "in.rnx": observations() });
    const input = join(cwd, "in.rnx");
    const options = { input, output: join(cwd, "::RX3::"), eachFile: true };
    const [{ path }] = (await run(options)).outputs;
    expect((await run(options)).refused).toMatchObject([
      {
        message: `${path}: the file exists, and overwriting is not enabled; left out ${input}`,
        remedy: "overwrite",
        leftOut: input,
      },
    ]);
  });
});
