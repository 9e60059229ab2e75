import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { RNX } from "../support/commands.ts";
import { CORPUS } from "../support/corpus.ts";
import { reference, singlePoint } from "../support/orbits.ts";
import { navigation } from "../support/samples.ts";
import { SIMULATED_DAY } from "./inputs.ts";
import { medians, ms, node, peer, reportRatio, reportSpeedUp } from "./measure.ts";

export async function sky(out, day) {
  const orbits = out("ESBC00DNK_R_20201770000_01D_MN.rnx");
  writeFileSync(
    orbits,
    CORPUS ? reference("ESBC00DNK_R_20201770000_01D_MN.rnx")[1] : navigation(SIMULATED_DAY),
    "latin1",
  );
  const quality = (...more) => node(RNX, "-finp", day.text, "-qc:json", "-q", ...more);
  const rtklib = singlePoint(out(""), day.text, orbits);
  const { ours, plain, theirs } = await medians(
    {
      ours: () => quality("-nav", orbits),
      plain: () => quality(),
      theirs: peer(["rnx2rtkp"], `rnx2rtkp ${rtklib.args.join(" ")} 2> /dev/null`),
    },
    { runs: 7, warmUps: 1 },
  );
  const { expected, observed, position } = JSON.parse(quality("-nav", orbits).stdout).sky;
  assert.ok(
    expected > 80_000 && observed > 0.99 * expected && position.offset < 2,
    "the day is whole, and in its place",
  );
  if (theirs) assert.equal(rtklib.result().epochs, 2880);
  reportRatio("-qc -nav, whole process", `${ms(ours)}; -qc ${ms(plain)}`, ours / plain, 2);
  reportSpeedUp("  against single-point positions", { ours, theirs }, "rnx2rtkp", 3);
}
