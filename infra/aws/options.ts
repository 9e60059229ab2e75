import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { STATION_ID } from "../../core/rinex/station-id.ts";

const optionsSchema = z.strictObject({
  /** How many instances of its functions the archive may run at once. A new account allows 10 in all. */
  concurrency: z.int().min(10).default(150),
  /** The most instances of the API, so that readers cannot use up the account's. It has no default, since a new account can reserve none. */
  apiConcurrency: z.int().min(2).optional(),
  /** Each station's public keys. Without any there is no SFTP server, which is billed by the hour. */
  sftp: z
    .record(
      z.string().regex(STATION_ID, "a station is written as POTS or POTS00DEU"),
      z
        .array(
          z
            .string()
            .trim()
            .regex(
              /^(ssh-(rsa|ed25519)|ecdsa-sha2-\S+) [\w+/=]+( .*)?$/,
              "this is no public key, as in id_ed25519.pub",
            ),
        )
        .min(1),
    )
    .default({}),
});
export type DeployOptions = z.infer<typeof optionsSchema>;

/** From a file for each stage, and not the environment, where one that was forgotten would take resources away. */
export function readOptions(): DeployOptions {
  const path = join($cli.paths.root, "deploy", `${$app.stage}.json`);
  try {
    return optionsSchema.parse(existsSync(path) ? JSON.parse(readFileSync(path, "utf8").replace(/^\ufeff/, "")) : {});
  } catch (error) {
    throw new Error(`${path}: ${error instanceof z.ZodError ? z.prettifyError(error) : (error as Error).message}`);
  }
}

/** Lambda takes no limit under 2 for a queue. About a third is left to the API, the sweep, the workflow and the brief sending of changes. */
export function concurrencySharesOf(
  concurrency: number,
): Record<"live" | "bulk" | "index" | "changes" | "tasks", number> {
  const share = (fraction: number, max = 1000): number =>
    Math.min(max, Math.max(2, Math.floor(concurrency * fraction)));
  return { live: share(1 / 3), bulk: share(1 / 5), index: 2, changes: 2, tasks: share(1 / 10, 8) };
}
