import { HOW_TO_INSTALL, missingPrograms } from "../support/services/programs.ts";
import { skipOrFail } from "../support/setup.ts";

/** The reporter shows a skipped test only as a dash, so this says why the suite did not run. */
export default function setup() {
  const missing = missingPrograms();
  if (missing.length === 0) return undefined;
  const cause = `PATH lacks ${missing.join(", ")}. To install MinIO and moto:\n${HOW_TO_INSTALL}`;
  return skipOrFail("the acceptance suite and the tests of its harness", cause);
}
