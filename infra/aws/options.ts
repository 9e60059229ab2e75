import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { STATION_ID } from "../../core/rinex/station-id.ts";

const optionsSchema = z.strictObject({
  /** The number of function instances that the archive may run at once. A new AWS account allows only 10 in total. */
  concurrency: z.int().min(10).default(150),
  /**
   * The limit on instances of the API, so that readers cannot use up the account's concurrency. It has no default,
   * because a new account cannot reserve any concurrency.
   */
  apiConcurrency: z.int().min(2).optional(),
  /**
   * The public SSH keys of each station. The SFTP server is billed by the hour, so it is created only if there are
   * keys.
   */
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
              "this is not a public key; use the content of a file such as id_ed25519.pub",
            ),
        )
        .min(1),
    )
    .default({}),
});
export type DeployOptions = z.infer<typeof optionsSchema>;

/**
 * Reads the options from deploy/STAGE.json, if that file exists. They are not environment variables, because a
 * deployment with a forgotten variable would remove resources.
 */
export function readOptions(): DeployOptions {
  const path = join($cli.paths.root, "deploy", `${$app.stage}.json`);
  try {
    return optionsSchema.parse(existsSync(path) ? JSON.parse(readFileSync(path, "utf8").replace(/^\ufeff/, "")) : {});
  } catch (error) {
    throw new Error(`${path}: ${error instanceof z.ZodError ? z.prettifyError(error) : (error as Error).message}`);
  }
}

/**
 * Divides the archive's concurrency among the queue consumers and the workflow's tasks. Lambda accepts no limit below 2
 * for a queue. At the default concurrency, about a third remains for the functions `api`, `sweep`, `plan` and `finish`.
 */
export function concurrencySharesOf(
  concurrency: number,
): Record<"live" | "bulk" | "index" | "changes" | "tasks", number> {
  const share = (fraction: number, max = 1000): number =>
    Math.min(max, Math.max(2, Math.floor(concurrency * fraction)));
  return { live: share(1 / 3), bulk: share(1 / 5), index: 2, changes: 2, tasks: share(1 / 10, 8) };
}
